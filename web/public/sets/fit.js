// The form that starts a fit.

import { get, isNotFound, post } from "../api.js";
import { actionButton, box, checkbox, element, heading, labelled, note, select, warning } from "../dom.js";
import { modelLink } from "../routes.js";

/** The other set whose model has this name, if any. @type {(name: string, set: ProfileSet) => Promise<ProfileSet | null>} */
async function ownerOf(name, set) {
  try {
    /** @type {Model} */
    const model = await get(`models/${encodeURIComponent(name)}`);
    return model.profile_set === set.id ? null : await get(`profile-sets/${model.profile_set}`);
  } catch (error) {
    if (isNotFound(error)) return null;
    throw error;
  }
}

/** @type {(set: ProfileSet) => HTMLElement} */
export function fitForm(set) {
  const status = box("");
  const [name, follow] = [
    element("input", { value: set.name, oninput: () => status.replaceChildren() }),
    checkbox(false),
  ];
  const snapshots = element("input", { type: "number", min: "2", placeholder: "auto" });
  const [graph, spread] = [
    select(["path", "barycentric", "series_parallel"], "path"),
    select(["calibrated", "bridge"], "calibrated"),
  ];
  const hasBridge = set.layout !== "history";
  const start = async () => {
    const ofBridge = hasBridge
      ? { graph: graph.value, spread: spread.value, snapshots: snapshots.value ? Number(snapshots.value) : null }
      : {};
    /** @type {Model} */
    const model = await post("models", {
      profile_set: set.id,
      name: name.value.trim(),
      follow: follow.checked,
      ...ofBridge,
    });
    location.hash = modelLink(model.name);
  };
  const fit = actionButton(
    "Fit a model",
    status,
    async () => {
      const owner = name.value.trim() ? await ownerOf(name.value.trim(), set) : null;
      if (!owner) return start();
      const words = `"${name.value.trim()}" is a model of the set "${owner.name}". Whoever asks it by name would get answers about this set instead.`;
      status.replaceChildren(
        box(
          "stack",
          warning(words),
          box("row", note("Choose another name, or"), actionButton("Take over the name", status, start)),
        ),
      );
    },
    "primary",
  );
  const controls = [labelled("Name", name), labelled("Follow this set", follow)];
  if (hasBridge) controls.push(labelled("Snapshots", snapshots), labelled("Spread", spread));
  if (set.cores.length > 1) controls.push(labelled("Graph", graph));
  const advice =
    "The defaults suit most data. A model that follows the set is fitted again whenever that changes, until you fit its name without following.";
  return box("card", heading("Fit"), note(advice), box("row", ...controls, fit), status);
}
