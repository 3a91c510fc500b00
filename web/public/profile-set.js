// What was read from an upload, and the form that starts a fit.

import { get, post, request } from "./api.js";
import { actionButton, box, element, heading, labelled, note, select } from "./dom.js";
import { contents } from "./preview.js";

/** @type {(page: Page, id: string) => Promise<void>} */
export async function showProfileSet({ root, signal }, id) {
  /** @type {ProfileSet} */
  const set = await get(`profile-sets/${id}`, signal);
  document.title = `${set.name} · msbp`;
  const status = box("");
  const remove = actionButton("Delete", status, async () => {
    if (!confirm(`Delete ${set.name} and the models fitted on it?`)) return;
    await request(`profile-sets/${set.id}?cascade=true`, { method: "DELETE" });
    location.hash = "#/";
  }, "push");
  root.append(
    box("row", element("h1", {}, set.name), note("Profile set"), remove),
    ...contents(set),
    fitForm(set, status),
  );
}

/** @type {(set: ProfileSet, status: HTMLElement) => HTMLElement} */
function fitForm(set, status) {
  const name = element("input", { value: set.name });
  const snapshots = element("input", { type: "number", min: "2", placeholder: "auto" });
  const [graph, spread] = [select(["path", "barycentric", "series_parallel"], "path"), select(["calibrated", "bridge"], "calibrated")];
  const fit = actionButton("Fit a model", status, async () => {
    const settings = { name: name.value, graph: graph.value, spread: spread.value, snapshots: snapshots.value ? Number(snapshots.value) : null };
    location.hash = `#/models/${(await post("models", { profile_set: set.id, ...settings })).id}`;
  }, "primary");
  const controls = [labelled("Name", name), labelled("Snapshots", snapshots), labelled("Spread", spread)];
  if (set.cores.length > 1) controls.push(labelled("Graph", graph));
  return box("card", heading("Fit"), note("The defaults suit most data."), box("row", ...controls, fit), status);
}
