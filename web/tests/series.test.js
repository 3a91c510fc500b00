// A series' page.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { test } from "node:test";
import {
  PHONE,
  call,
  card,
  click,
  enter,
  fitsTheWindow,
  fitted,
  focused,
  holdBack,
  open,
  range,
  settled,
} from "./pages.js";

const chanceOf = (page) => page.getByLabel("Chance of exceeding");
const run = (command) => JSON.parse(execSync(command.replace("curl", "curl -s --noproxy '*'")));

test("the page opens on what to ask for, and a choice leads to its own limits", async (context) => {
  const page = await open(context, "#/models/compress?context.megabytes=11&context.threads=1");
  await settled(page);
  assert.equal(
    await page.getByRole("main").getByRole("heading", { level: 2 }).first().textContent(),
    "What to ask for",
  );
  await page.getByLabel("Risk of a kill").selectOption("0.05");
  await enter(page, "Deadline", 2.2);
  await page.getByText("The cheapest way to end by 2.2 s, with megabytes 11, is threads 2.").waitFor();
  await click(page, "threads 2");
  await card(page, "Limits").getByText("with threads 2, megabytes 11").waitFor();
  await settled(page);
  const answer = run(await card(page, "Limits").locator("pre").textContent());
  const shown = await card(page, "Limits").locator(".figure").allTextContents();
  assert.ok(
    Math.ceil(answer.limits["resident-memory"]) === parseFloat(shown[1]) && shown[1].endsWith(" MiB"),
    String(shown),
  );
  assert.equal(shown[3], `${(100 * answer.on_time).toFixed(1)}%`);
  await page
    .getByRole("img", { name: `resident-memory over time, under a limit of ${answer.steps.length} steps` })
    .waitFor();
});

test("the phases of a plan are drawn where a run reaches them", async (context) => {
  // The first half of the work gains nothing from more cache, and the second half does.
  const rows = ["run,time,context.ways,instructions"];
  for (const [ways, repeat] of [1, 2, 4, 8].flatMap((ways) => range(3).map((repeat) => [ways, repeat]))) {
    for (let [time, done] = [1, 0]; done < 4000; time++) {
      const work = Math.min(4000 - done, (done < 2000 ? 100 : 20 * ways) * (1 + repeat / 50));
      rows.push(`${ways}-${repeat},${time},${ways},${work}`);
      done += work;
    }
  }
  await fitted("phased", rows);
  const page = await open(context, "#/models/phased?context.ways=8&deadline=45&risk=0.1");
  const fan = page.getByRole("img", { name: /instructions over time.*with phases: ways 1 from/ });
  const [, start] = /ways [4-8] from ([\d.]+) s/.exec(await fan.getAttribute("aria-label"));
  assert.ok(start > 15 && start < 25, start);
  await page.getByText(/In phases it costs [2-8]\d\.\d%/).waitFor();
});

test("the time, the limit and the link follow the user, and the curl line gives what is shown", async (context) => {
  const page = await open(context, "#/models/demo?time=0.2");
  await page.getByLabel("Core", { exact: true }).selectOption("1");
  await settled(page);
  await page.getByLabel("Time slider").press("ArrowRight");
  await page.waitForURL(/core=1.*time=0\.20[1-9]/);
  const bars = page.getByRole("img", { name: "with the limit" }).locator(".u-over");
  await bars.scrollIntoViewIfNeeded();
  const area = await bars.boundingBox();
  await page.mouse.move(area.x + area.width / 5, area.y + 50);
  await page.mouse.down();
  await page.mouse.move(area.x + area.width / 4, area.y + 50);
  await page.mouse.up();
  await page.waitForURL(/limit=/);
  await page.reload();
  await settled(page);
  const [shown, answer] = [
    await chanceOf(page).textContent(),
    run(await card(page, "Distribution").locator("pre").textContent()),
  ];
  assert.ok(answer.exceedance.any > 0.15 && shown.startsWith(`${(100 * answer.exceedance.any).toFixed(1)}%`), shown);
  assert.ok(shown.endsWith(`at ${answer.time} s on core 1`), shown);

  const coloured = await page
    .getByRole("img", { name: "page-faults over time" })
    .locator("canvas")
    .evaluate((canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((blue, index) => index % 4 === 2 && blue > data[index - 2] + 100).length;
    });
  assert.ok(coloured > 500);
  await page.getByRole("row", { name: "Lookup of the runs" }).waitFor();
  await click(page, "Measure W₂");
  await page.getByRole("row", { name: "Independent pairing" }).waitFor();
});

test("measured counts are on the model's interval, however uneven the recorded ones", async (context) => {
  const page = await open(context, "");
  const model = await call("models?wait=60", { profile_set: "demo", name: "lookup", tails: "measured" });
  for (const time of [0.02, 0.29]) {
    const draws = await page.evaluate(
      async ([model, time]) => {
        const { measurements } = await import("./assets/series/measurements.js");
        return (await measurements(model, new AbortController().signal)).draws("total", null, time, 1000);
      },
      [model, time],
    );
    (await call(`predict?model=lookup&core=total&time=${time}`)).mean.forEach((expected, feature) => {
      const shown = draws.reduce((sum, draw) => sum + draw[feature], 0) / draws.length;
      assert.ok(Math.abs(shown - expected) <= 1e-6 * expected, `${shown} against ${expected} at ${time}`);
    });
  }
});

test("a swipe over a chart and a right-click change nothing, while a tap does", async (context) => {
  const page = await open(context, "#/models/compress?time=0.25&limit=40", PHONE);
  await settled(page);
  await fitsTheWindow(page);
  const [address, touches] = [page.url(), await page.context().newCDPSession(page)];
  const charts = await page.locator(".draggable .u-over").all();
  assert.equal(charts.length, 8);
  for (const chart of charts) {
    await chart.click({ button: "right" });
    const { x, y } = await chart.boundingBox();
    const point = (step) => [{ x: x + 30 + step, y: y + 110 - 12 * step }];
    await touches.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: point(0) });
    for (const step of range(8))
      await touches.send("Input.dispatchTouchEvent", { type: "touchMove", touchPoints: point(step) });
    await touches.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
  }
  await chanceOf(page).getByText("exceeds 40 MiB at 0.25 s").waitFor();
  assert.equal(page.url(), address);
  await page.reload();
  await settled(page);
  await page.getByRole("img", { name: "cpu-time over time" }).locator(".u-over").tap();
  await page.waitForURL(/time=(?!0\.25&)/);
});

test("a link to a context that cannot be shown says so", async (context) => {
  const page = await open(context, "#/models/compress?context.megabytes=32&context.thraeds=2&feature=rss");
  await page.getByText("megabytes “32”, but the model knows only 2 to 16. This page shows 16 instead.").waitFor();
  await page.getByText("thraeds “2”, but the model has no such context").waitFor();
  await page.getByText("feature “rss”, but there is none").waitFor();
  await settled(page);
  assert.match(page.url(), /megabytes=32/);
});

test("a typed limit stays when the context changes, and every chance names its context", async (context) => {
  const page = await open(context, "#/models/compress?time=0.8&context.threads=1&context.megabytes=16");
  await settled(page);
  await enter(page, "Limit", 150);
  await chanceOf(page)
    .getByText(/^(0\.0|<0\.1|0\.\d)% .* exceeds 150 MiB at 0.8 s, with threads 1, megabytes 16$/)
    .waitFor();
  await enter(page, "threads", 4);
  await chanceOf(page)
    .getByText(/^\d\d\.\d% .* exceeds 150 MiB at 0.8 s, with threads 4/)
    .waitFor();
  await page.getByLabel("Any context").check();
  await chanceOf(page).getByText("with any context").waitFor();
  await page.getByText("The duration along threads, at megabytes 16").waitFor();
});

test("a context's slider, the heat map and a gap move the forecast, and the address keeps every choice", async (context) => {
  const page = await open(context, "");
  await page
    .getByRole("main")
    .getByRole("link", { name: /compress.*over/s })
    .click();
  const peak = page.getByRole("row", { name: "peak resident-memory" }).getByRole("cell").nth(1);
  await page.getByTitle("Profiled: threads 2").click();
  await page.getByTitle("Profiled: megabytes 4").click();
  await page.getByText(/^Profiled, with/).waitFor();
  await settled(page);
  const [small, slider] = [await peak.textContent(), await page.getByLabel("megabytes slider").boundingBox()];
  await page.mouse.move(slider.x + slider.width / 3, slider.y + slider.height / 2);
  await page.mouse.down();
  await page.mouse.move(slider.x + 0.92 * slider.width, slider.y + slider.height / 2, { steps: 4 });
  await page.mouse.up();
  await page.waitForURL(/context\.megabytes=1[2-5]/);
  await settled(page);
  assert.ok(parseFloat(await peak.textContent()) > 1.5 * parseFloat(small));

  await page
    .getByRole("img", { name: /Median duration over/ })
    .locator(".u-over")
    .click({ position: { x: 2, y: 2 } });
  await page.waitForURL(/context\.threads=1&context\.megabytes=16/);
  const next = card(page, "Profile these next").getByRole("button").first();
  await next.click();
  await page.waitForURL(new RegExp(`megabytes=${/megabytes (\d+)/.exec(await next.textContent())[1]}`));

  const choices = { Figure: "total", Of: "peak cpu-time", Along: "megabytes", Feature: "cpu-time" };
  for (const [label, value] of Object.entries(choices))
    await page.getByLabel(label, { exact: true }).selectOption(value);
  await page.waitForURL(/feature=cpu-time/);
  await page.reload();
  for (const [label, value] of Object.entries({ ...choices, Against: "threads" })) {
    assert.equal(await page.getByLabel(label, { exact: true }).inputValue(), value);
  }
  assert.deepEqual(await page.getByLabel("Up", { exact: true }).locator("option").allTextContents(), [
    "resident-memory",
    "read-bytes",
    "written-bytes",
  ]);
});

test("a dragged deadline gives the API's chance of ending in time", async (context) => {
  const page = await open(context, "#/models/demo");
  await settled(page);
  const bars = page.getByRole("img", { name: "with the deadline" }).locator(".u-over");
  await bars.click({ position: { x: (await bars.boundingBox()).width / 4, y: 50 } });
  await page.waitForURL(/deadline=/);
  const answer = await call(`predict/duration?model=demo&deadline=${/deadline=([\d.]+)/.exec(page.url())[1]}`);
  assert.ok(answer.on_time > 0.01 && answer.on_time < 0.99, String(answer.on_time));
  await page
    .getByLabel("Chance of ending in time")
    .getByText(`${(100 * answer.on_time).toFixed(1)}%`)
    .waitFor();
});

test("an answer to other controls is dimmed, and is fetched again when the network is back", async (context) => {
  const page = await open(context, "#/models/demo?time=0.25&feature=page-faults");
  await settled(page);
  await page.context().setOffline(true);
  await enter(page, "Limit", 123);
  await page.getByRole("alert").getByText("cannot be reached").waitFor();
  await page.waitForFunction(
    (chance) => getComputedStyle(chance.parentElement).opacity < 0.5,
    await chanceOf(page).elementHandle(),
  );
  await page.context().setOffline(false);
  await chanceOf(page).getByText("exceeds 123 at").waitFor();
  await settled(page);
  await page.getByRole("alert").waitFor({ state: "hidden" });
});

test("Copy right after a change gives the line for that change, and says so", async (context) => {
  const page = await open(context, "#/models/demo?feature=page-faults", {
    permissions: ["clipboard-read", "clipboard-write"],
  });
  await settled(page);
  const release = await holdBack(page, "**/predict");
  await page.getByLabel("Limit", { exact: true }).fill("321");
  await card(page, "Distribution").getByRole("button", { name: "Copy" }).click();
  release();
  await page.getByText("Copied").waitFor();
  assert.match(await page.evaluate(() => navigator.clipboard.readText()), /"page-faults":321/);
});

const edits = {
  "is being typed": { early: (field) => field.fill("123"), late: "" },
  "is selected for typing over": { early: (field) => field.selectText(), late: "123" },
};
for (const [state, { early, late }] of Object.entries(edits)) {
  test(`an answer that arrives late does not spoil a limit that ${state}`, async (context) => {
    const page = await open(context, "#/models/demo");
    await settled(page);
    const [limit, release] = [page.getByLabel("Limit", { exact: true }), await holdBack(page, "**/predict")];
    await page.getByLabel("Feature", { exact: true }).selectOption("page-faults");
    await early(limit);
    release();
    await chanceOf(page).getByText("that page-faults").waitFor();
    await page.keyboard.type(late);
    assert.equal(await limit.inputValue(), "123");
    await page.keyboard.press("Enter");
    await chanceOf(page).getByText("exceeds 123 at").waitFor();
  });
}

test("drift lists all that moved, keeps the focus, and is cleared for another set", async (context) => {
  const features = range(14).map((feature) => `load${feature}`);
  const rows = (level) => [
    `run,time,${features}`,
    ...range(120).map(
      (row) => `${row % 30},${Math.floor(row / 30)},${features.map((_, own) => level + ((row * 7 + own) % 31))}`,
    ),
  ];
  await fitted("before", rows(100));
  for (const [name, level] of [
    ["after", 140],
    ["same", 100],
  ])
    await call(`profile-sets?name=${name}`, rows(level).join("\n"));
  const page = await open(context, "#/models/before", PHONE);
  await page.getByLabel("Newer runs").selectOption("after");
  await page.getByRole("button", { name: "Check" }).press("Enter");
  await page.getByText("Drifted", { exact: true }).waitFor();
  assert.equal(await page.getByRole("row", { name: /load\d+ on core 0: level.*\+3\d/ }).count(), 14);
  assert.equal(await focused(page), "Check");
  await fitsTheWindow(page);
  await page.getByLabel("Newer runs").selectOption("same");
  assert.equal(await page.getByText("Drifted", { exact: true }).count(), 0);
});

test("what the keyboard reaches is never under the controls", async (context) => {
  const page = await open(context, "#/models/compress", { viewport: { width: 1300, height: 600 } });
  await settled(page);
  await page.getByRole("button", { name: "Measure W₂" }).focus();
  for (const step of range(18)) {
    await page.keyboard.press("Shift+Tab");
    const isCovered = await page.evaluate(() => {
      const controls = document.querySelector(".controls");
      return (
        !controls.contains(document.activeElement) &&
        document.activeElement.getBoundingClientRect().top < controls.getBoundingClientRect().bottom
      );
    });
    assert.ok(!isCovered, `step ${step}: ${await focused(page)}`);
  }
});

test("a model of snapshots shows its course in time, and nothing that needs runs", async (context) => {
  const page = await open(context, "#/models/snapshots?feature=page-faults&time=0.22");
  await settled(page);
  assert.deepEqual(await page.getByRole("main").getByRole("heading", { level: 2 }).allTextContents(), [
    "Over time",
    "How far to trust it",
  ]);
  assert.deepEqual(await page.getByLabel("Core").locator("option").allTextContents(), ["0", "1"]);
  assert.match(await chanceOf(page).textContent(), /% chance that page-faults exceeds/);
  await click(page, "Measure W₂");
  await page.getByText("Independent pairing").waitFor();
});
