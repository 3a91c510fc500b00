// The page's frame: routes, the lists at the side and the theme.

import { box, element, failure, note, refill } from "./dom.js";
import { counted, runNoun } from "./format.js";
import { showHome } from "./home.js";
import { setUpKey } from "./key.js";
import { refreshLists, watchLists } from "./lists.js";
import { showModel } from "./model.js";
import { modelLink, setLink } from "./routes.js";
import { acceptDrops } from "./sets/files.js";
import { showUpload } from "./sets/new.js";
import { showProfileSet } from "./sets/page.js";

/** @type {(selector: string) => any} */
const find = (selector) => document.querySelector(selector);

let leaving = new AbortController();

async function route() {
  leaving.abort();
  leaving = new AbortController();
  const [kind, reference = ""] = location.hash.slice(2).split("?")[0].split("/");
  /** @type {Page} */
  const page = { root: box(""), signal: leaving.signal };
  find("main").replaceChildren(page.root);
  document.title = "msbp";
  refreshLists();
  try {
    if (kind === "models") await showModel(page, decodeURIComponent(reference));
    else if (kind === "profile-sets") await showProfileSet(page, decodeURIComponent(reference));
    else if (kind === "upload") await showUpload(page);
    else await showHome(page);
  } catch (error) {
    page.root.append(failure(error), element("a", { href: "#/" }, "Back to the start"));
  }
}

function setUpSideLists() {
  const [ofModels, ofSets] = [box(""), box("")];
  const titles = ["Models", "Profile sets"].map((title) => element("h2", {}, title));
  find("nav").append(element("a", { href: "#/upload" }, "+ Upload profiles"), titles[0], ofModels, titles[1], ofSets);
  let shown = "";
  watchLists((lists) => {
    const models = lists?.models.map(({ name, status, version }) => [
      modelLink(name),
      name,
      status === "ready" ? `v${version}` : status,
    ]);
    const sets = lists?.sets.map(({ id, name, runs, layout }) => [setLink(id), name, counted(runs, runNoun(layout))]);
    const [here, before] = [location.hash.split("?")[0], shown];
    shown = JSON.stringify([models, sets, here]);
    if (shown === before) return;
    const link = (/** @type {string[]} */ [href, name, detail]) =>
      element("a", { href, ariaCurrent: href === here ? "page" : null }, name, element("small", {}, detail));
    const entries = (/** @type {string[][] | undefined} */ items) =>
      items?.length ? items.map(link) : [note(items ? "None yet" : "Not available")];
    refill(ofModels, ...entries(models));
    refill(ofSets, ...entries(sets));
  });
}

function setUpTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const isDark = () => (localStorage.getItem("msbp-theme") ?? (system.matches ? "dark" : "light")) === "dark";
  const apply = () => {
    document.documentElement.dataset.theme = isDark() ? "dark" : "light";
    find("#theme").textContent = isDark() ? "Light" : "Dark";
    dispatchEvent(new Event("theme"));
  };
  find("#theme").onclick = () => {
    localStorage.setItem("msbp-theme", isDark() ? "light" : "dark");
    apply();
  };
  system.onchange = apply;
  apply();
}

setUpTheme();
setUpSideLists();
setUpKey(route);
acceptDrops(route);
addEventListener("hashchange", () => {
  route();
  find("main").focus({ preventScroll: true });
});
route();
