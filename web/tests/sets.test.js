// Uploads, profile sets and fits.

import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { test } from "node:test";
import { inProject } from "./harness.js";
import { PHONE, call, click, drop, enter, fitsTheWindow, fitted, holdBack, open, range } from "./pages.js";

const TABLE = "run,time,x\n1,0,1\n1,1,2\n2,0,2\n2,1,3\n";

test("from dropped files to a prediction, on 64 cores and with markup in the names", async (context) => {
  const page = await open(context, "", PHONE);
  const event = "<img src=x onerror=alert(1)>";
  const lines = (run, time, cpu) =>
    `${time + 1}.000000000,CPU${cpu},${32e6 + run * 1e5 + time},,${event}\n${time + 1}.000000000,CPU${cpu},<not supported>,,cycles\n`;
  const perf = (run) =>
    range(4)
      .flatMap((time) => range(64).map((cpu) => lines(run, time, cpu)))
      .join("");
  await drop(page, Object.fromEntries(range(5).map((run) => [`run${run}.txt`, perf(run)])));
  await enter(page, "Name", "<b>mine</b>");
  await page.getByRole("heading", { name: "Fit", exact: true }).waitFor();
  await page.getByText("<not supported> and were dropped").waitFor();
  await click(page, "Fit a model");
  await page.getByLabel("Core", { exact: true }).selectOption("0");
  await page.getByText("median 32.2 M").waitFor();
  await page.getByText("runs going · from 5 runs, with p99 beyond them").waitFor();
  await page.getByLabel("Show ranges").check();
  await page
    .getByRole("cell", { name: /M \(.* to .*\)/ })
    .first()
    .waitFor();
  assert.equal(await page.locator("h1").textContent(), "<b>mine</b>@1");
  assert.equal(await page.locator("main img, main b, nav b").count(), 0);
  assert.equal(await page.getByLabel("Core", { exact: true }).locator("option").count(), 65);
  await fitsTheWindow(page);
});

test("an upload is previewed, its errors point to the form, and its units reach the figures", async (context) => {
  const page = await open(context, "");
  const rows = range(8).map((row) => `${row === 2 ? "N/A" : `${600 + 10 * (row % 3)} MiB`},${1000 + 30 * row}`);
  await drop(page, { "meter.v1.2.csv": ["memory,energy [J]", ...rows].join("\n") });
  await page
    .getByRole("alert")
    .getByText("add “Seconds between rows”; if each is a whole job, add “Layout”: history")
    .waitFor();
  await enter(page, "Seconds between rows", 0.5);
  await page.getByText("upload again with “Running totals”").waitFor();
  await enter(page, "Running totals", "energy");
  await page.getByRole("row", { name: "meter.v1.2.csv 0 1 s gap 30 J" }).waitFor();
  assert.equal((await call("profile-sets/meter.v1.2")).status, 404);
  await click(page, "Upload");
  await click(page, "Fit a model");
  await page.getByRole("heading", { name: "meter.v1.2@1" }).waitFor();
  await page.getByRole("row", { name: /peak memory 6\d\d MiB/ }).waitFor();
});

test("the form has a field for each of an upload's parameters", async (context) => {
  const page = await open(context, "");
  const operation = readFileSync(inProject("web/types.d.ts"), "utf8")
    .split("    create_profile_set: {")[1]
    .split("header?")[0];
  const parameters = [...operation.matchAll(/^ {16}(\w+)\?:/gm)].map(([, name]) => name);
  const fields = await page.evaluate(async () => Object.keys((await import("./assets/wording.js")).UPLOAD_OPTIONS));
  assert.deepEqual([...fields, "name", "follow", "wait", "dry_run"].sort(), parameters.sort());
});

test("a refused file is stored once it has been corrected and chosen again", async (context) => {
  const folder = mkdtempSync(`${tmpdir()}/msbp-browser-`);
  context.after(() => rmSync(folder, { recursive: true }));
  const [page, file] = [await open(context, "#/upload"), `${folder}/mended.csv`];
  writeFileSync(file, TABLE.replace("3", "oops"));
  await page.locator("input[type=file]").setInputFiles(file);
  await page.getByRole("alert").getByText('file "mended.csv", line 5').waitFor();
  writeFileSync(file, TABLE);
  await click(page, "Upload");
  await page.getByRole("alert").getByText("Choose it again").waitFor();
  await page.locator("input[type=file]").setInputFiles(file);
  await page.getByText("Read as table").waitFor();
  assert.equal(await page.getByRole("alert").count(), 0);
  await click(page, "Upload");
  await page.getByRole("heading", { name: "mended" }).waitFor();
});

test("an error, the options and the files outlast a late preview, a key and another drop", async (context) => {
  const page = await open(context, "#/upload");
  const releasePreview = await holdBack(page, /dry_run/);
  await drop(page, { "first.csv": TABLE });
  await enter(page, "Name", "demo");
  await page.getByRole("alert").getByText('"demo"').waitFor();
  releasePreview();
  await page.getByText("Read as table").waitFor();
  assert.equal(await page.getByRole("alert").count(), 1);

  await page.getByText("How to read the files").click();
  await enter(page, "Context of all runs", "ways=4");
  await page.getByLabel("Name", { exact: true }).fill("kept");
  await click(page, "Key");
  await enter(page, "Key", "any");
  await page.getByRole("button", { name: "Key ✓" }).waitFor();
  await page.getByText("first.csv").first().waitFor();
  await drop(page, { "second.csv": TABLE });
  await page.getByText("second.csv").first().waitFor();

  const releaseUpload = await holdBack(page, /name=kept/);
  await click(page, "Upload");
  await drop(page, { "third.csv": TABLE });
  releaseUpload();
  await page.getByText("Stored as kept").waitFor();
  await page.getByText(/1 file.*third.csv/).waitFor();
  assert.deepEqual((await call("profile-sets/kept")).contexts, { ways: { range: [4, 4] } });
  assert.deepEqual(
    [
      await page.getByLabel("Name", { exact: true }).inputValue(),
      await page.getByLabel("Context of all runs").inputValue(),
    ],
    ["third", "ways=4"],
  );
});

test("a set takes more runs, is followed, lists its models, and loses its old runs", async (context) => {
  const jobs = (month) =>
    [
      "job_id,job,elapsed,memory_mb,end",
      ...range(4).map((job) => `${month}${job},fold,6${job},90${job},2025-0${month}-10T10:00:00`),
    ].join("\n");
  await call("profile-sets?name=growing", jobs(1));
  const page = await open(context, "#/profile-sets/growing", PHONE);
  await page.getByLabel("Follow this set").check();
  await click(page, "Fit a model");
  await page.getByRole("main").getByRole("link", { name: "4 jobs" }).click();
  await page.getByRole("heading", { name: "Add runs" }).waitFor();
  await drop(page, { "march.csv": jobs(3) });
  await click(page, "Add these runs");
  await page.getByText("The set now has 8 jobs").waitFor();
  await page
    .getByRole("main")
    .getByRole("link", { name: /growing.*version 2 · 8 jobs.*follows its set/s })
    .waitFor();
  await page.getByLabel("Ended before").fill("2025-02-01");
  await click(page, "Remove");
  await page.getByText("Removed 4 jobs").waitFor();
  await page.getByLabel("Latest jobs").fill("3");
  await click(page, "Keep only these");
  await page.getByText("The set has 3 jobs left").waitFor();
  await fitsTheWindow(page);
});

test("a fit under the name of another set's model has to be confirmed", async (context) => {
  await fitted("owner", [TABLE]);
  const other = await call("profile-sets?name=other", TABLE);
  const page = await open(context, "#/profile-sets/other");
  await page.getByLabel("Name").first().fill("owner");
  await click(page, "Fit a model");
  await page.getByText('is a model of the set "owner"').waitFor();
  assert.equal((await call("models/owner")).version, 1);
  await click(page, "Take over the name");
  await page.getByRole("heading", { name: "owner@2" }).waitFor();
  assert.equal((await call("models/owner")).profile_set, other.id);
});

test("a failed Delete reports beside its button", async (context) => {
  const page = await open(context, "#/profile-sets/demo");
  await page.route(/cascade/, (route) => route.abort());
  await click(page, "Delete");
  const [alert, button] = await Promise.all(
    [page.getByRole("alert"), page.getByRole("button", { name: "Delete" })].map((part) => part.boundingBox()),
  );
  assert.ok(alert.y - button.y < 60);
});
