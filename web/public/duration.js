// How long a run takes, against a deadline.

import { post } from "./api.js";
import { histogram } from "./distribution.js";
import { box, element, heading, labelled, note, numberField, onChangeOf } from "./dom.js";
import { compact, evidence, percent, tidy } from "./format.js";

/** Evenly spaced quantiles draw the distribution, as draws from it would. */
const LEVELS = Array.from({ length: 100 }, (_, index) => (index + 0.5) / 100);

/** @type {(explorer: Explorer) => Panel} */
export function durationPanel({ view, signal, question, change }) {
  const bars = histogram("Distribution of the duration, with the deadline", (deadline) => change({ deadline }), signal);
  const field = numberField((deadline) => change({ deadline }));
  const [readout, support, chance] = [note(""), note(""), element("output", { className: "chance good", ariaLabel: "Chance of ending in time" })];
  const refresh = onChangeOf(() => [view.context, view.deadline], async () => {
    const [asked, chosen] = [question(), view.deadline];
    /** @type {DurationPrediction} */
    const shape = await post("predict/duration", { ...asked, quantiles: LEVELS }, signal);
    const durations = shape.quantiles.map(({ value }) => value);
    const deadline = chosen ?? tidy(durations[95], 10 * (durations[99] - durations[50] || durations[95]));
    /** @type {DurationPrediction} */
    const answer = await post("predict/duration", { ...asked, deadline, quantiles: [0.5, 0.99] }, signal);
    bars.show(durations, [], deadline);
    field.show(deadline);
    readout.textContent = `median ${compact(answer.quantiles[0].value)} · p99 ${compact(answer.quantiles[1].value)}`;
    chance.value = `${percent(answer.on_time)} chance of ending by ${compact(deadline, 4)}`;
    support.textContent = evidence(answer.support);
  });
  return { refresh, cards: [box("card", heading("Duration · drag the deadline", readout), bars.holder, box("row", labelled("Deadline", field), chance), support)] };
}
