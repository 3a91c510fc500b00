// The dashboard in headless Chromium. Profiles made here are synthetic.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { after, before, test } from "node:test";
import { inProject, startBrowser, startService } from "./harness.js";

let service, browser;
before(async () => {
  service = await startService();
  browser = await startBrowser();
});
after(() => Promise.all([browser?.close(), service?.stop()]));

/** Fails the test on a script error, a breach of the content policy, or a request to another site. */
async function open(context, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1300, height: 1000 }, ...options });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.text().includes("Content Security Policy") && faults.push(message.text()));
  page.on("request", (request) => /^http(?!:\/\/127\.0\.0\.1)/.test(request.url()) && faults.push(request.url()));
  context.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return page;
}

async function drop(page, files) {
  const dataTransfer = await page.evaluateHandle((files) => {
    const transfer = new DataTransfer();
    Object.entries(files).forEach(([name, text]) => transfer.items.add(new File([text], name)));
    return transfer;
  }, files);
  await page.dispatchEvent("main", "drop", { dataTransfer });
}

const click = (page, name) => page.getByRole("button", { name, exact: true }).click();
const range = (count) => [...Array(count).keys()];

test("from dropped files to a prediction, on 64 cores and with markup in the names", async (context) => {
  const page = await open(context, service.url, { viewport: { width: 380, height: 800 } });
  const event = "<img src=x onerror=alert(1)>";
  const lines = (run, time, cpu) => `${time + 1}.000000000,CPU${cpu},${32e6 + run * 1e5 + time},,${event}\n${time + 1}.000000000,CPU${cpu},<not supported>,,cycles\n`;
  const perf = (run) => range(4).flatMap((time) => range(64).map((cpu) => lines(run, time, cpu))).join("");
  await drop(page, Object.fromEntries(range(5).map((run) => [`run${run}.txt`, perf(run)])));
  await page.getByLabel("Name").fill("<b>mine</b>");
  await page.keyboard.press("Enter");
  await page.getByText("<not supported> and were dropped").waitFor();
  await click(page, "Fit a model");
  await page.getByText("median 32.2 M").waitFor();
  await page.getByText("with 5 runs the 99th percentile lies beyond").waitFor();
  await page.getByText("runs going · from 5 runs, with p99 beyond them").waitFor();
  assert.equal(await page.locator("h1").textContent(), "<b>mine</b>@1");
  assert.equal(await page.locator("main img, main b, nav b").count(), 0);
  assert.equal(await page.getByLabel("Core", { exact: true }).locator("option").count(), 65);
  await page.waitForFunction(() => document.documentElement.scrollWidth <= innerWidth);
});

test("the time, the limit and the link follow the user, and the curl line gives what is shown", async (context) => {
  const page = await open(context, `${service.url}#/models/demo?time=0.2`);
  await page.getByLabel("Core", { exact: true }).selectOption("1");
  await page.getByLabel("Time slider").press("ArrowRight");
  await page.waitForURL(/core=1.*time=0\.20[1-9]/);
  const area = await page.getByRole("img", { name: "with the limit" }).locator(".u-over").boundingBox();
  await page.mouse.move(area.x + area.width / 5, area.y + 50);
  await page.mouse.down();
  await page.mouse.move(area.x + area.width / 4, area.y + 50);
  await page.mouse.up();
  await page.waitForURL(/limit=/);
  await page.reload();
  const shown = await page.getByLabel("Chance of going over").textContent();
  const command = await page.locator("pre").textContent();
  const answer = JSON.parse(execSync(command.replace("curl", "curl -s --noproxy '*'")));
  assert.equal(answer.core, "1");
  assert.ok(answer.exceedance.any > 0.15 && shown.startsWith(`${(100 * answer.exceedance.any).toFixed(1)}%`), shown);

  const coloured = await page.getByRole("img", { name: "page-faults over time" }).locator("canvas").evaluate((canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((blue, index) => index % 4 === 2 && blue > data[index - 2] + 100).length;
  });
  assert.ok(coloured > 500);
  await page.getByRole("row", { name: "Lookup of the runs" }).waitFor();
  await click(page, "Measure W₂");
  await page.getByRole("row", { name: "Independent pairing" }).waitFor();
});

test("measured counts are on the model's interval, however uneven the recorded ones", async (context) => {
  const page = await open(context, service.url);
  const body = JSON.stringify({ profile_set: "demo", name: "lookup", tails: "measured" });
  const model = await (await fetch(`${service.url}models?wait=60`, { method: "POST", body })).json();
  for (const time of [0.02, 0.29]) {
    const draws = await page.evaluate(async ([model, time]) => {
      const { measurements } = await import("./assets/measurements.js");
      return (await measurements(model, new AbortController().signal)).draws("total", null, time, 1000);
    }, [model, time]);
    const { mean } = await (await fetch(`${service.url}predict?model=lookup&core=total&time=${time}`)).json();
    mean.forEach((expected, feature) => {
      const shown = draws.reduce((sum, draw) => sum + draw[feature], 0) / draws.length;
      assert.ok(Math.abs(shown - expected) <= 1e-6 * expected, `${shown} against ${expected} at ${time}`);
    });
  }
  await fetch(`${service.url}models/${model.id}`, { method: "DELETE" });
});

test("the home page lists the models, and a context's slider moves the forecast", async (context) => {
  const page = await open(context, service.url);
  await page.getByRole("main").getByRole("link", { name: /compress.*over/s }).click();
  assert.equal(await page.getByText("No profiles yet").count(), 0);
  const peak = page.getByRole("row", { name: "peak resident-memory" }).getByRole("cell").nth(1);
  const slider = await page.getByLabel("megabytes slider").boundingBox();
  const middle = slider.y + slider.height / 2;
  await page.getByTitle("Profiled: threads 2").click();
  await page.getByTitle("Profiled: megabytes 4").click();
  await page.getByText(/^Profiled, with/).waitFor();
  await page.waitForURL(/context\.megabytes=4/);
  const small = await peak.textContent();

  await page.mouse.move(slider.x + slider.width / 3, middle);
  await page.mouse.down();
  await page.mouse.move(slider.x + 0.92 * slider.width, middle, { steps: 4 });
  await peak.filter({ hasNotText: small }).waitFor();
  await page.mouse.up();
  await page.getByText("Never profiled").waitFor();
  await page.waitForURL(/context\.megabytes=1[2-5]/);
  assert.ok(parseFloat(await peak.textContent()) > 1.5 * parseFloat(small));

  const map = await page.getByRole("img", { name: /Median duration over/ }).locator(".u-over");
  await map.click({ position: { x: 2, y: 2 } });
  await page.waitForURL(/context\.threads=1&context\.megabytes=16/);
  const next = page.locator(".card", { hasText: "Profile these next" }).getByRole("button").first();
  await next.click();
  await page.waitForURL(new RegExp(`megabytes=${/megabytes (\d+)/.exec(await next.textContent())[1]}`));
  await page.getByText("Never profiled").waitFor();
});

test("a dragged deadline gives the API's chance of ending in time", async (context) => {
  const page = await open(context, `${service.url}#/models/demo`);
  const bars = page.getByRole("img", { name: "with the deadline" }).locator(".u-over");
  await bars.click({ position: { x: (await bars.boundingBox()).width / 4, y: 50 } });
  await page.waitForURL(/deadline=/);
  const deadline = /deadline=([\d.]+)/.exec(page.url())[1];
  const answer = await (await fetch(`${service.url}predict/duration?model=demo&deadline=${deadline}`)).json();
  assert.ok(answer.on_time > 0.01 && answer.on_time < 0.99, String(answer.on_time));
  await page.getByLabel("Chance of ending in time").getByText(`${(100 * answer.on_time).toFixed(1)}%`).waitFor();
});

test("newer runs get a verdict, with what moved", async (context) => {
  const rows = (level) => range(120).map((row) => `${row % 30},${Math.floor(row / 30)},${level + ((row * 7) % 31)}`);
  for (const [name, level] of [["before", 100], ["after", 140]]) {
    await fetch(`${service.url}profile-sets?name=${name}`, { method: "POST", body: ["run,time,load", ...rows(level)].join("\n") });
  }
  await fetch(`${service.url}models?wait=60`, { method: "POST", body: JSON.stringify({ profile_set: "before" }) });
  const page = await open(context, `${service.url}#/models/before`);
  await page.getByLabel("Newer runs").selectOption("after");
  await click(page, "Check");
  await page.getByText("Drifted", { exact: true }).waitFor();
  await page.getByRole("row", { name: /load on core 0: level.*\+3\d/ }).waitFor();
});

test("an upload is previewed before it is stored, and its units reach the charts", async (context) => {
  const page = await open(context, service.url);
  const rows = range(8).map((row) => `${row === 2 ? "N/A" : `${600 + 10 * (row % 3)} MiB`},${1000 + 30 * row}`);
  await drop(page, { "meter.csv": ["memory,energy [J]", ...rows].join("\n") });
  await page.getByRole("alert").getByText("interval=SECONDS").waitFor();
  await page.getByLabel("Seconds between rows").fill("0.5");
  await page.keyboard.press("Enter");
  await page.getByText("only ever grow").waitFor();
  await page.getByLabel("Running totals").fill("energy");
  await page.keyboard.press("Enter");
  await page.getByRole("row", { name: "meter.csv 0 1 gap 30" }).waitFor();
  await page.getByText("Read as table").waitFor();
  assert.equal((await fetch(`${service.url}profile-sets/meter`)).status, 404);
  await click(page, "Upload");
  await click(page, "Fit a model");
  await page.getByRole("img", { name: "memory over time, in MiB" }).waitFor();
  await page.getByRole("row", { name: "peak memory (MiB)" }).waitFor();
});

test("a job history shows its durations and peaks, and nothing of a time within a run", async (context) => {
  const page = await open(context, `${service.url}#/upload`);
  await page.locator("input[type=file]").setInputFiles(inProject("demo/sacct.txt"));
  await page.getByText("Read as sacct").waitFor();
  await page.getByText(/\d+ cut short/).waitFor();
  await click(page, "Upload");
  await click(page, "Fit a model");
  await page.getByLabel("job", { exact: true }).selectOption("assemble");
  await page.getByLabel("Feature", { exact: true }).selectOption("MaxRSS");
  await page.getByRole("spinbutton", { name: "Limit" }).fill(String(8 * 1024 ** 2));
  await page.keyboard.press("Enter");
  await page.getByLabel("Chance of going over").getByText(/^[23]\d\.\d% chance of going over 8.389 M/).waitFor();
  await page.getByLabel("Chance of ending in time").waitFor();
  assert.equal(await page.getByLabel("Time slider").count() + await page.getByRole("alert").count(), 0);
});

const edits = {
  "is being typed": { early: (field) => field.fill("123"), late: "" },
  "is selected for typing over": { early: (field) => field.selectText(), late: "123" },
};
for (const [state, { early, late }] of Object.entries(edits)) {
  test(`an answer that arrives late does not spoil a limit that ${state}`, async (context) => {
    const page = await open(context, `${service.url}#/models/demo`);
    const [limit, chance] = [page.getByRole("spinbutton", { name: "Limit" }), page.getByLabel("Chance of going over")];
    const before = await chance.textContent();
    let release;
    const released = new Promise((resolve) => (release = resolve));
    await page.route("**/predict", (route) => released.then(() => route.continue()));
    await page.getByLabel("Feature", { exact: true }).selectOption("page-faults");
    await early(limit);
    release();
    await chance.filter({ hasNotText: before }).waitFor();
    await page.keyboard.type(late);
    assert.equal(await limit.inputValue(), "123");
    await page.keyboard.press("Enter");
    await chance.getByText(/going over 123$/).waitFor();
  });
}

test("a running fit shows its convergence and can be cancelled", async (context) => {
  const settings = { profile_set: "demo", name: "endless", tolerance: 1e-300, max_iterations: 1e6 };
  await fetch(`${service.url}models`, { method: "POST", body: JSON.stringify(settings) });
  const page = await open(context, `${service.url}#/models/endless`);
  await page.getByText(/residual .* after/).waitFor();
  assert.equal(await page.getByRole("status").textContent(), "running");
  await click(page, "Cancel");
  await page.getByText("The fit was cancelled.").waitFor();
});

test("errors are explained, and the theme follows the system until it is chosen", async (context) => {
  const page = await open(context, `${service.url}#/models/none`, { colorScheme: "dark" });
  await page.getByRole("alert").getByText('there is no model "none"').waitFor();
  await drop(page, { "bad.csv": "time,x\n0,1\n1,oops\n" });
  await click(page, "Upload");
  await page.getByRole("alert").getByText('file "bad.csv", line 3').waitFor();
  const red = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
  assert.ok((await red()) < 50);
  await click(page, "Light");
  assert.ok((await red()) > 200);
});

test("a key is asked for, and a read key cannot upload", async (context) => {
  const guarded = await startService({ MSBP_READ_KEYS: "reader" });
  context.after(guarded.stop);
  const page = await open(context, `${guarded.url}#/models/demo`);
  await page.getByLabel("Key", { exact: true }).fill("reader");
  await page.keyboard.press("Enter");
  assert.match(await page.locator("pre").textContent(), /Bearer \$KEY/);
  await page.getByRole("link", { name: "Upload profiles" }).click();
  await page.locator("input[type=file]").setInputFiles(inProject("demo/example.tar.gz"));
  await click(page, "Upload");
  await page.getByText("may only read").waitFor();
});

test("the API reference runs its example offline", async (context) => {
  const page = await open(context, `${service.url}docs#/Predictions/get_prediction`);
  await click(page, "Execute");
  await page.locator(".live-responses-table").getByText('"covariance"').waitFor();
});
