// A history's page.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { PHONE, call, card, click, fitsTheWindow, fitted, focused, open, range, settled } from "./pages.js";

const rowOf = (page, name) => page.getByRole("table", { name: "Kinds of job" }).getByRole("row", { name });
const names = (page) =>
  page.getByRole("table", { name: "Kinds of job" }).getByRole("rowheader").getByRole("button").allTextContents();

test("the page opens on its kinds, in people's units, under the backtest", async (context) => {
  const page = await open(context, "#/models/accounting");
  await settled(page);
  assert.deepEqual(await rowOf(page, "assemble").getByRole("cell").allTextContents(), [
    "80",
    "21",
    "8 GiB",
    "8 GiB",
    "13.4 GiB",
    "1:19:10",
    "1:44:40",
    "–",
  ]);
  await page.getByLabel("Backtest").getByText("Replayed on 158 jobs").waitFor();
  await page.getByLabel("Risk of a kill").selectOption("0.1");
  await page.waitForURL(/risk=0\.1/);
  await settled(page);
  const { items, backtest } = await call("models/accounting/recommendations?risk=0.1");
  assert.equal(
    await rowOf(page, "assemble").locator("strong").first().textContent(),
    `${Math.ceil(items[1].limits.memory / 102.4) / 10} GiB`,
  );
  await page
    .getByLabel("Backtest")
    .getByText(`killed ${(100 * backtest.killed).toFixed(1)}%`)
    .waitFor();
});

test("a kind opens to its jobs with their kills, by keyboard and on a phone", async (context) => {
  const page = await open(context, "#/models/accounting", PHONE);
  await page.getByRole("button", { name: "assemble" }).press("Enter");
  await page.getByRole("img", { name: "memory, job by job: 80 jobs, of which 21 were killed" }).waitFor();
  await page.getByRole("img", { name: "time, job by job: 80 jobs, of which 0 were killed" }).waitFor();
  assert.equal(await focused(page), "assemble");
  await card(page, "assemble")
    .getByRole("row", { name: /Attempt 2.*19.6 GiB/ })
    .waitFor();
  await fitsTheWindow(page);
  await page.waitForURL(/job=assemble/);
  await page.getByRole("button", { name: "Close" }).tap();
  assert.equal(await focused(page), "Search");
});

test("jobs are drawn against their input's size, also where that was read as a feature", async (context) => {
  const rows = range(30).map((job) => `sort,${100 + 10 * job},${600 + job ** 2},${500 + 20 * job}`);
  await fitted("sized", ["job,input_mb,elapsed,memory_mb", ...rows]);
  const page = await open(context, "#/models/sized?job=sort", PHONE);
  await page.getByRole("img", { name: "memory against input_mb: 30 jobs" }).waitFor();
  await page.getByText("The limits do not follow input_mb").waitFor();
  for (const cell of await rowOf(page, "sort").getByRole("cell").all()) {
    const { x, width } = await cell.boundingBox();
    assert.ok(x + width <= PHONE.viewport.width, "a figure is out of sight");
  }
});

test("a link to a misspelt job gets a notice, and no other job's figures", async (context) => {
  const page = await open(context, "#/models/accounting?context.job=asemble");
  await page.getByRole("alert").getByText('no job was named "asemble"; the closest names are "assemble"').waitFor();
  assert.equal(await page.getByText("on the first attempt").count(), 0);
});

test("5,000 kinds are searched, sorted, paged and downloaded", async (context) => {
  const row = (id) =>
    `${id},kind${id % 5000},${100 + (id % 7)},${(100 + (id % 5000)) * (1 + (id % 3))},${1 + (id % 3)},8000,${1735689600 + 600 * id}`;
  await fitted("many", ["job_id,job,elapsed,memory_mb,context.input_mb,limit.memory_mb,end", ...range(15000).map(row)]);
  const page = await open(context, "#/models/many");
  page.setDefaultTimeout(120_000);
  await page.getByText("1 to 25 of 5,000 kinds").waitFor();
  await click(page, "memory most used");
  assert.equal((await names(page))[0], "kind4999");
  await click(page, "Next");
  assert.equal((await names(page))[0], "kind4974");
  await page.getByLabel("Search").fill("KIND499");
  await page.getByText("1 to 11 of 11 kinds").waitFor();
  await page.getByRole("button", { name: "memory most used" }).press("Enter");
  assert.deepEqual([(await names(page))[0], await focused(page)], ["kind499", "memory most used"]);
  for (const [format, mark] of [
    ["CSV", /^kind/gm],
    ["Nextflow", /withName/g],
    ["Snakemake", /mem_mb/g],
  ]) {
    const [download] = await Promise.all([page.waitForEvent("download"), click(page, format)]);
    assert.equal(readFileSync(await download.path(), "utf8").match(mark).length, 11, format);
  }
  await click(page, "kind499");
  await page.getByRole("img", { name: "memory against input_mb: 3 jobs" }).waitFor();
  await page.getByRole("img", { name: "time, by when each job ended" }).waitFor();
});

test("a following model stays current, under the user's hands", async (context) => {
  const report = (job_id, job, memory_mb) =>
    call("profile-sets/live/runs?create=true&follow=true&wait=30", { job_id, job, elapsed: 60, memory_mb });
  await report(1, "<b>align</b>", 900);
  const page = await open(context, `#/models/${(await call("models/live")).id}`);
  await page.getByLabel("Search").fill("align");
  for (const id of range(5)) await report(2 + id, id ? "align again" : "sort", 2048);
  await rowOf(page, /align again.* 4 0 2 GiB/).waitFor();
  assert.deepEqual([(await names(page)).sort(), await focused(page)], [["<b>align</b>", "align again"], "Search"]);
});

test("jobs without names are one kind, which is open", async (context) => {
  await fitted("nameless", ["run,time", ...range(9).map((run) => `${run},${5000 + 13 * run}`)]);
  const page = await open(context, "#/models/nameless");
  await page.getByRole("img", { name: "time, job by job: 9 jobs" }).waitFor();
  assert.equal(await page.getByRole("alert").count(), 0);
});
