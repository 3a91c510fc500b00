// Takes the README's picture from the bundled example.

import { inProject, startBrowser, startService } from "./harness.js";

const [service, browser] = await Promise.all([startService(), startBrowser()]);
const page = await browser.newPage({ viewport: { width: 1600, height: 1030 } });
await page.goto(`${service.url}#/models/compress?context.threads=2&context.megabytes=11&deadline=2.2&risk=0.05`);
await page.getByText("The cheapest way").waitFor();
await page.waitForFunction(() => !document.querySelector("[aria-busy=true]"));
await page.screenshot({ path: inProject("docs/dashboard.png") });
await Promise.all([browser.close(), service.stop()]);
