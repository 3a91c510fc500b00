// Whether newer runs still look like the model's.

import { getAll, post } from "./api.js";
import { actionButton, box, element, failure, heading, labelled, note, select, table } from "./dom.js";
import { featureParts } from "./feature.js";
import { amount, duration, signedPercent, unitOf } from "./format.js";
import { persistently } from "./updates.js";

const VERDICTS = {
  holds: ["ready", "The model holds", "differ from the model's no more than chance explains."],
  drifted: ["failed", "Drifted", "have moved. Fit again, on runs of the program as it is now."],
  too_few_runs: ["", "Too few runs", "are too few to show even a clear change."],
};

/** @type {(drift: Schemas["Drift"], model: ReadyModel) => string[]} */
function row({ what, job, core, feature, from, to, expected, observed, change }, { layout, units }) {
  const isHistory = layout === "history";
  const unit = feature ? unitOf(feature, units) : "s";
  const figure = feature
    ? `${feature}${isHistory ? "" : ` on core ${core}`}: ${what}`
    : what === "duration"
      ? what
      : `duration: ${what}`;
  const when = feature && !isHistory ? `${duration(from)} to ${duration(to)}` : "whole run";
  return [
    job ? `${job}, ${figure}` : figure,
    when,
    amount(expected, unit),
    amount(observed, unit),
    typeof change === "number" ? signedPercent(change) : "",
  ];
}

/** @type {(current: () => ReadyModel, signal: AbortSignal) => HTMLElement} */
export function driftCard(current, signal) {
  const [card, result] = [box("card", heading("Drift")), box("stack")];
  const { profile_set, settings, layout } = current();
  const needed = settings.features.flatMap(featureParts);
  /** @param {ProfileSet[]} sets */
  const offer = (sets) => {
    const isComparable = (/** @type {ProfileSet} */ set) =>
      set.id !== profile_set && set.layout === layout && needed.every((name) => set.features.includes(name));
    const names = sets.filter(isComparable).map((set) => set.name);
    if (!names.length)
      return card.append(note("Upload newer runs as another profile set, to check that the model still holds."));
    let checking = new AbortController();
    const picker = select(names, names[0], () => {
      checking.abort();
      result.replaceChildren();
    });
    const check = actionButton("Check", result, async () => {
      checking = new AbortController();
      const [model, name, stop] = [current(), picker.value, AbortSignal.any([signal, checking.signal])];
      result.replaceChildren(element("progress", { ariaLabel: "Checking" }));
      /** @type {Schemas["Evaluation"] | null} */
      const answer = await persistently(
        () => post(`models/${model.id}/evaluate`, { profile_set: name }, stop),
        stop,
      ).catch((error) => (stop.aborted ? null : Promise.reject(error)));
      if (!answer) return;
      const [tone, title, finding] = VERDICTS[answer.summary.verdict ?? "too_few_runs"];
      const moves = (answer.summary.drift ?? []).map((drift) => row(drift, model));
      result.replaceChildren(
        box(
          "row",
          element("span", { className: `status ${tone}` }, title),
          note(`Beside version ${model.version}, the runs of ${name} ${finding}`),
        ),
        ...(moves.length ? [table(["What moved", "When", "Expected", "Observed", "Change"], moves)] : []),
      );
    });
    card.append(box("row", labelled("Newer runs", picker), check), result);
  };
  persistently(() => getAll("profile-sets", {}, signal), signal).then(offer, (error) => card.append(failure(error)));
  return card;
}
