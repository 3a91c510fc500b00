// Removes a set's old runs, once or from now on.

import { get, requestJson, withParams } from "../api.js";
import { actionButton, box, element, labelled, note } from "../dom.js";
import { counted } from "../format.js";

/** @type {(set: ProfileSet, noun: string) => HTMLElement} */
export function removalCard(set, noun) {
  const [status, path] = [box(""), `profile-sets/${set.id}`];
  /** @type {(route: string, options: RequestInit) => Promise<void>} */
  const change = async (route, options) => {
    /** @type {ProfileSet[]} */
    const [before, after] = [await get(path), await requestJson(route, options)];
    const words = `Removed ${counted(Math.max(0, before.runs - after.runs), noun)}. The set has ${counted(after.runs, noun)} left.`;
    status.replaceChildren(element("p", { className: "notice good", role: "status" }, words));
    dispatchEvent(new Event("lists-changed"));
  };
  const date = element("input", { type: "date" });
  const remove = actionButton("Remove", status, async () => {
    if (!date.value) throw new Error("Choose a date first.");
    if (!confirm(`Remove the ${noun}s of ${set.name} that ended before ${date.value}?`)) return;
    await change(withParams(`${path}/runs`, { before: date.value }), { method: "DELETE" });
  });
  const [days, runs] = [set.keep_days, set.keep_runs].map((value) =>
    element("input", { type: "number", min: "1", placeholder: "all", value: String(value ?? "") }),
  );
  const keep = actionButton("Keep only these", status, async () => {
    const [keep_days, keep_runs] = [days, runs].map((field) => (field.value ? field.valueAsNumber : null));
    if ((keep_days || keep_runs) && !confirm(`Remove the older ${noun}s of ${set.name}, now and from now on?`)) return;
    await change(path, { method: "PATCH", body: JSON.stringify({ keep_days, keep_runs }) });
  });
  return box(
    "card",
    box("row", labelled("Ended before", date), remove),
    box("row", labelled("Latest days", days), labelled(`Latest ${noun}s`, runs), keep),
    note(`Dates are in UTC. A ${noun} that does not say when it ended goes by its upload.`),
    status,
  );
}
