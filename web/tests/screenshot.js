// Takes the README's picture from the bundled example.

import { inProject, startBrowser, startService } from "./harness.js";

const [service, browser] = await Promise.all([startService(), startBrowser()]);
const page = await browser.newPage({ viewport: { width: 1440, height: 790 } });
await page.goto(`${service.url}#/models/demo?core=total&time=0.29`);
await page.getByText("chance of going over").waitFor();
await page.waitForTimeout(500);
await page.screenshot({ path: inProject("docs/dashboard.png") });
await Promise.all([browser.close(), service.stop()]);
