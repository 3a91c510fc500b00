// The start page: the models, or where there are none, the upload form.

import { getAll } from "./api.js";
import { box, element, note, refill } from "./dom.js";
import { featureName } from "./feature.js";
import { counted, listed, runNoun } from "./format.js";
import { watchLists } from "./lists.js";
import { modelLink } from "./routes.js";
import { showUpload } from "./sets/new.js";
import { persistently } from "./updates.js";
import { forThePage } from "./wording.js";

/** @param {Model} model */
function modelCard({ name, version, status, runs, layout, follow, contexts, settings, error }) {
  const varied = Object.keys(contexts);
  const facts = [
    `version ${version}`,
    runs && counted(runs, runNoun(layout)),
    varied.length && `over ${listed(varied)}`,
    follow && "follows its set",
  ];
  return element(
    "a",
    { className: "card", href: modelLink(name) },
    box("row", element("h3", {}, name), element("span", { className: `status ${status}` }, status)),
    note(facts.filter(Boolean).join(" · ")),
    note(error ? forThePage(error) : listed((settings.features ?? []).map(featureName))),
  );
}

/** Returns what shows a card for each model. @param {HTMLElement} holder */
export function modelTiles(holder) {
  let shown = "";
  return (/** @type {Model[]} */ models) => {
    const before = shown;
    shown = JSON.stringify(models.map(({ id, status, follow }) => [id, status, follow]));
    if (shown !== before) refill(holder, ...models.map(modelCard));
  };
}

/** @param {Page} page */
export async function showHome(page) {
  const models = await persistently(() => getAll("models", { newest: true }, page.signal), page.signal);
  if (!models.length) return showUpload(page);
  const tiles = box("tiles");
  const show = modelTiles(tiles);
  show(models);
  watchLists((lists) => lists && show(lists.models), page.signal);
  page.root.append(
    box("row", element("h1", {}, "Models"), element("a", { className: "push", href: "#/upload" }, "Add profiles")),
    tiles,
  );
}
