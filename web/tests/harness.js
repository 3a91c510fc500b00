// Starts the real service and a real browser, on loopback.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

export async function startService(variables = {}) {
  const folder = mkdtempSync("/tmp/msbp-browser-");
  chmodSync(folder, 0o755);
  const program = process.env.MSBP_BIN ?? inProject("target/debug/msbp");
  const flags = ["serve", "--demo", "--listen", "127.0.0.1:0", "--data-dir", folder];
  const service = spawn(program, flags, {
    env: { PATH: process.env.PATH, MSBP_LOG: "error", ...variables },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const url = await new Promise((resolve, reject) => {
    service.stdout.on("data", (text) => /Open (\S+)/.test(text) && resolve(/Open (\S+)/.exec(text)[1]));
    service.on("error", reject);
    service.on("exit", () => reject(new Error("the service did not start")));
  });
  const stop = async () => {
    service.kill();
    await once(service, "exit");
    rmSync(folder, { recursive: true });
  };
  return { url, stop };
}

export function startBrowser() {
  const executablePath = execFileSync("sh", [
    "-c",
    "command -v chromium || command -v chromium-browser || command -v google-chrome",
  ])
    .toString()
    .trim();
  const quiet = ["background-networking", "component-update", "sync", "quic"].map((feature) => `--disable-${feature}`);
  return chromium.launch({
    executablePath,
    args: [...quiet, "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
}
