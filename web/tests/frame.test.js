// What all pages share: a fit's status, the lists, the key, the theme and the figures.

import assert from "node:assert/strict";
import { test } from "node:test";
import { inProject, startService } from "./harness.js";
import { call, click, enter, fitted, focused, open, range, settled } from "./pages.js";

const ENDLESS = { profile_set: "demo", tolerance: 1e-300, max_iterations: 1e6 };
const TABLE = "run,time,x\n1,0,1\n1,1,2\n2,0,2\n2,1,3\n";

test("a fit's status goes on through a lost network, and it can be cancelled by keyboard", async (context) => {
  await call("models", { ...ENDLESS, name: "endless" });
  const [page, home] = [await open(context, "#/models/endless"), await open(context, "")];
  await page.getByText(/residual .* after/).waitFor();
  await home
    .getByRole("main")
    .getByRole("link", { name: /endless.*running/s })
    .waitFor();
  await page.context().setOffline(true);
  await page.getByRole("alert").getByText("Trying again").waitFor();
  await page.context().setOffline(false);
  await page.getByRole("button", { name: "Cancel" }).press("Enter");
  await page.getByText("The fit was cancelled.").waitFor();
  assert.equal(await focused(page), "endless@1");
  await home
    .getByRole("main")
    .getByRole("link", { name: /endless.*cancelled/s })
    .waitFor();
});

test("a refit that fails leaves the ready version in view", async (context) => {
  await call("models?wait=60", { profile_set: "demo", name: "fragile", snapshots: 4 });
  const page = await open(context, "#/models/fragile");
  await settled(page);
  await call("models?wait=60", {
    profile_set: "demo",
    name: "fragile",
    snapshots: 4,
    epsilon: 1e-3,
    max_iterations: 1,
  });
  await page
    .getByRole("alert")
    .getByText(/Version 2 failed: the fit did not converge.*Version 1 is shown below/)
    .waitFor();
  await page.getByLabel("Chance of exceeding").getByText("chance that").waitFor();
});

test("with over 100 versions and sets, all are reachable", async (context) => {
  await fitted("oldest", [TABLE]);
  for (const index of range(105)) {
    await call(`profile-sets?name=set${index}`, TABLE);
    await call("models?wait=60", { profile_set: "set0", name: "busy" });
  }
  const page = await open(context, "#/models/busy");
  await page.getByRole("navigation").getByRole("link", { name: "oldest v1" }).waitFor();
  await page.getByRole("navigation").getByRole("link", { name: "oldest 2 runs" }).waitFor();
  await page.getByLabel("Version").selectOption("1");
  await page.getByRole("heading", { name: "busy@1", exact: true }).waitFor();
});

test("a wrong key is refused in its prompt, which can be cancelled, and a read key cannot upload", async (context) => {
  const guarded = await startService({ MSBP_READ_KEYS: "reader" });
  context.after(guarded.stop);
  const page = await open(context, "#/models/demo", { base: guarded.url });
  await enter(page, "Key", "wrong");
  await page.getByRole("dialog").getByRole("alert").getByText("does not accept this key").waitFor();
  await click(page, "Cancel");
  await click(page, "Key");
  await page.keyboard.type("reader\n");
  await page.getByText("Bearer $KEY").first().waitFor();
  await page.getByRole("link", { name: "Upload profiles" }).click();
  await page.locator("input[type=file]").setInputFiles(inProject("demo/example.tar.gz"));
  await click(page, "Upload");
  await page.getByText("may only read").first().waitFor();

  const reference = await open(context, "docs/", { base: guarded.url });
  await reference.getByText("Profile sets").first().waitFor();
});

test("errors are explained, and the theme follows the system until it is chosen", async (context) => {
  const page = await open(context, "#/models/none", { colorScheme: "dark" });
  await page.getByRole("alert").getByText('there is no model "none"').waitFor();
  const red = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
  assert.ok((await red()) < 50);
  await click(page, "Light");
  assert.ok((await red()) > 200);
});

test("figures read as people write them", async () => {
  const { amount, percent } = await import("../public/format.js");
  const cases = [
    [13241061, "KiB"],
    [5100, "s"],
    [90000, "s"],
    [25.37e6, "ns"],
    [1010, "MiB"],
    [32e6, undefined],
    [12.34, "%"],
    [0, "B"],
  ];
  assert.deepEqual(
    cases.map(([value, unit]) => amount(value, unit)),
    ["12.6 GiB", "1:25:00", "1-01:00:00", "25.4 ms", "1010 MiB", "32 M", "12.3%", "0 B"],
  );
  assert.equal(amount(13241061, "KiB", { up: true }), "12.7 GiB");
  assert.deepEqual([0.9996, 1, 0.0001, 0.25].map(percent), [">99.9%", "100.0%", "<0.1%", "25.0%"]);
});

test("the API reference runs its example offline", async (context) => {
  const page = await open(context, "docs#/Predictions/get_prediction");
  await click(page, "Execute");
  await page.locator(".live-responses-table").getByText('"covariance"').waitFor();
});
