// The page's frame: routes, the lists at the side, the key and the theme.

import { get, hasKey, setKey } from "./api.js";
import { box, element, failure, note } from "./dom.js";
import { counted } from "./format.js";
import { showHome } from "./home.js";
import { showModel } from "./model.js";
import { showProfileSet } from "./profile-set.js";
import { acceptDrops, showUpload } from "./upload.js";

/** @type {(selector: string) => any} */
const find = (selector) => document.querySelector(selector);

let leaving = new AbortController();
let listed = "";

async function route() {
  leaving.abort();
  leaving = new AbortController();
  const [path, query] = location.hash.slice(2).split("?");
  const [kind, reference = ""] = path.split("/");
  /** @type {Page} */
  const page = { root: box(""), signal: leaving.signal, params: new URLSearchParams(query) };
  find("main").replaceChildren(page.root);
  document.title = "msbp";
  refreshLists();
  try {
    const id = encodeURIComponent(decodeURIComponent(reference));
    if (kind === "models") await showModel(page, id);
    else if (kind === "profile-sets") await showProfileSet(page, id);
    else if (kind === "upload") await showUpload(page);
    else await showHome(page);
  } catch (error) {
    page.root.append(failure(error), element("a", { href: "#/" }, "Back to the start"));
  }
}

async function refreshLists() {
  const lists = await Promise.all([get("models"), get("profile-sets")]).catch(() => null);
  /** @type {[Model[], ProfileSet[]]} */
  const [models, sets] = lists ? [lists[0].items, lists[1].items] : [[], []];
  const entries = {
    Models: models.map((model) => [`#/models/${model.id}`, model.name, model.status === "ready" ? `v${model.version}` : model.status]),
    "Profile sets": sets.map((set) => [`#/profile-sets/${set.id}`, set.name, counted(set.runs, "run")]),
  };
  // Rebuilding only on a change keeps the keyboard's place.
  const [here, before] = [location.hash.split("?")[0], listed];
  listed = JSON.stringify([entries, here, !lists]);
  if (listed === before) return;
  const link = (/** @type {string[]} */ [href, name, detail]) =>
    element("a", { href, ariaCurrent: href === here ? "page" : null }, name, element("small", {}, detail));
  const sections = Object.entries(entries).flatMap(([title, items]) => [
    element("h2", {}, title),
    items.length ? box("", ...items.map(link)) : note(lists ? "None yet" : "Not available"),
  ]);
  find("nav").replaceChildren(element("a", { href: "#/upload" }, "+ Upload profiles"), ...sections);
}

function setUpKey() {
  /** @type {HTMLDialogElement} */
  const dialog = find("dialog");
  let asked = false;
  find("#key-button").onclick = () => dialog.showModal();
  addEventListener("key-needed", () => {
    if (!asked && !dialog.open) dialog.showModal();
    asked = true;
  });
  const showState = () => (find("#key-button").textContent = hasKey() ? "Key ✓" : "Key");
  find("dialog form").onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    setKey(find("dialog input").value);
    asked = false;
    dialog.close();
    showState();
    route();
  };
  showState();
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
setUpKey();
acceptDrops(route);
addEventListener("hashchange", () => {
  route();
  find("main").focus({ preventScroll: true });
});
addEventListener("lists-changed", refreshLists);
setInterval(() => document.hidden || refreshLists(), 5000);
route();
