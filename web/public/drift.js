// Whether newer runs still look like the model's.

import { get, post } from "./api.js";
import { actionButton, box, element, failure, heading, labelled, note, select, table } from "./dom.js";
import { featureParts } from "./feature.js";
import { compact } from "./format.js";

const MOST_ROWS = 12;
const VERDICTS = {
  holds: ["ready", "The model holds", "These runs differ from the model's no more than chance explains."],
  drifted: ["failed", "Drifted", "Fit again, on runs of the program as it is now."],
  too_few_runs: ["", "Too few runs", "There are not enough runs to show even a clear change."],
};

/** @param {Drift} drift */
const row = ({ what, core, feature, from, to, expected, observed, change }) => [
  feature ? `${feature} on core ${core}: ${what}` : what === "duration" ? what : `duration: ${what}`,
  feature ? `${compact(from)} to ${compact(to)}` : "",
  compact(expected),
  compact(observed),
  change === null ? "" : `${change > 0 ? "+" : ""}${(100 * change).toFixed(1)}%`,
];

/** @type {(model: Model, signal: AbortSignal) => HTMLElement} */
export function driftCard({ id, profile_set, settings }, signal) {
  const [card, result] = [box("card", heading("Drift")), box("")];
  const needed = settings.features.flatMap(featureParts);
  /** @param {{items: ProfileSet[]}} sets */
  const offer = ({ items }) => {
    const names = items.filter((set) => set.id !== profile_set && needed.every((name) => set.features.includes(name))).map((set) => set.name);
    if (!names.length) return card.append(note("Upload newer runs as another profile set, to check that the model still holds."));
    const picker = select(names, names[0]);
    const check = actionButton("Check", result, async () => {
      result.replaceChildren(element("progress", { ariaLabel: "Checking" }));
      /** @type {{summary: {verdict: keyof VERDICTS, drift: Drift[]}}} */
      const { summary: { verdict, drift } } = await post(`models/${id}/evaluate`, { profile_set: picker.value }, signal);
      const [tone, title, advice] = VERDICTS[verdict];
      const moves = drift.length ? [table(["What moved", "When", "Expected", "Observed", "Change"], drift.slice(0, MOST_ROWS).map(row))] : [];
      result.replaceChildren(box("row", element("span", { className: `status ${tone}` }, title), note(advice)), ...moves);
    });
    card.append(box("row", labelled("Newer runs", picker), check), result);
  };
  get("profile-sets", signal).then(offer, (error) => card.append(failure(error)));
  return card;
}
