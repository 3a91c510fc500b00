// What was read from an upload, and the form that starts a fit.

import { get, post, request } from "./api.js";
import { actionButton, box, element, heading, labelled, note, select, warning } from "./dom.js";
import { compact, counted, listed } from "./format.js";

/** @type {(title: string, figure: string, detail: string) => HTMLElement} */
const fact = (title, figure, detail) => box("card", note(title), box("figure", figure), note(detail));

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
  const [from, to] = set.time_range.map((time) => compact(time, 4));
  const contexts = Object.entries(set.contexts).map(([name, own]) => `${name}: ${"labels" in own ? listed(own.labels) : own.range.join(" to ")}`);
  root.append(
    box("row", element("h1", {}, set.name), note("Profile set"), remove),
    box("columns facts",
      fact("Runs", String(set.runs), `${counted(set.samples, "sample")}, from time ${from} to ${to}`),
      fact("Cores", String(set.cores.length), listed(set.cores)),
      fact("Features", String(set.features.length), listed(set.features)),
      ...(contexts.length ? [fact("Contexts", String(contexts.length), contexts.join("; "))] : [])),
    ...set.warnings.map(warning),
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
