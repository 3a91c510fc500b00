// The start page: the models, or where there are none, the upload form.

import { get } from "./api.js";
import { box, element, note } from "./dom.js";
import { featureName } from "./feature.js";
import { counted, listed } from "./format.js";
import { showUpload } from "./upload.js";

/** @param {Model} model */
function modelCard({ id, name, version, status, runs, contexts, settings, error }) {
  const features = (settings.features ?? []).map(featureName);
  const varied = Object.keys(contexts);
  const facts = [`version ${version}`, ...(runs ? [counted(runs, "run")] : []), ...(varied.length ? [`over ${listed(varied)}`] : [])];
  return element("a", { className: "card", href: `#/models/${id}` },
    box("row", element("h2", {}, name), element("span", { className: `status ${status}` }, status)),
    note(facts.join(" · ")),
    note(error ?? listed(features)));
}

/** @param {Page} page */
export async function showHome(page) {
  /** @type {{items: Model[]}} */
  const { items } = await get("models", page.signal);
  if (!items.length) return showUpload(page);
  const newest = items.filter((model) => !items.some(({ name, version }) => name === model.name && version > model.version));
  page.root.append(
    box("row", element("h1", {}, "Models"), element("a", { className: "push", href: "#/upload" }, "Add profiles")),
    box("tiles", ...newest.map(modelCard)),
  );
}
