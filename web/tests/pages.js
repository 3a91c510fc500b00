// What the tests of the dashboard share: a service and a browser for each file. Profiles made in them are synthetic.

import assert from "node:assert/strict";
import { after, before } from "node:test";
import { startBrowser, startService } from "./harness.js";

export const PHONE = { viewport: { width: 380, height: 800 }, hasTouch: true, isMobile: true };

let service, browser;
before(async () => {
  service = await startService();
  browser = await startBrowser();
});
after(() => Promise.all([browser?.close(), service?.stop()]));

/** A body that is no string is sent as JSON. */
export async function call(path, body, method = body === undefined ? "GET" : "POST") {
  const response = await fetch(service.url + path, {
    method,
    body: typeof body === "object" ? JSON.stringify(body) : body,
  });
  return response.status === 204 ? null : response.json();
}

export async function fitted(name, rows, settings = {}) {
  await call(`profile-sets?name=${name}`, rows.join("\n"));
  const model = await call("models?wait=120", { profile_set: name, ...settings });
  assert.equal(model.status, "ready", JSON.stringify(model));
  return model;
}

/** Fails the test on a script error, a breach of the content policy, or a request to another site. */
export async function open(context, path, { base = service.url, ...options } = {}) {
  const page = await browser.newPage({ viewport: { width: 1300, height: 1000 }, ...options });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.text().includes("Content Security Policy") && faults.push(message.text()));
  page.on("request", (request) => /^http(?!:\/\/127\.0\.0\.1)/.test(request.url()) && faults.push(request.url()));
  page.on("dialog", (dialog) => dialog.accept());
  context.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(base + path);
  return page;
}

export async function drop(page, files) {
  const dataTransfer = await page.evaluateHandle((files) => {
    const transfer = new DataTransfer();
    Object.entries(files).forEach(([name, text]) => transfer.items.add(new File([text], name)));
    return transfer;
  }, files);
  await page.dispatchEvent("main", "drop", { dataTransfer });
}

/** Holds back the requests to a path. Returns what lets them go on. */
export async function holdBack(page, pattern) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route(pattern, (route) => released.then(() => route.continue()).catch(() => {}));
  return release;
}

/** Waits until every card shows the answer to the current controls. */
export const settled = (page) =>
  page.waitForFunction(
    () => document.querySelector("[aria-busy=false]") && !document.querySelector("[aria-busy=true]"),
  );

export async function enter(page, label, value) {
  await page.getByLabel(label, { exact: true }).fill(String(value));
  await page.keyboard.press("Enter");
}

export const click = (page, name) => page.getByRole("button", { name, exact: true }).click();
export const card = (page, title) => page.locator(".card", { has: page.getByRole("heading", { name: title }) });
export const fitsTheWindow = (page) =>
  page.waitForFunction(() => document.documentElement.scrollWidth <= visualViewport.width + 1);
export const focused = (page) =>
  page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);
export const range = (count) => [...Array(count).keys()];
