// Each feature's peak, total or mean over a whole run.

import { post } from "./api.js";
import { box, heading, labelled, note, onChangeOf, select, table } from "./dom.js";
import { compact, evidence, withUnit } from "./format.js";

/** @type {(explorer: Explorer) => Panel} */
export function peaksPanel({ model, view, signal, question, change }) {
  const [figures, support] = [box("scrolls"), note("")];
  const statistic = select(["peak", "total", "mean"], "peak", () => change({}));
  const refresh = onChangeOf(() => [view.context, view.core, statistic.value], async () => {
    const of = statistic.value;
    /** @type {Prediction} */
    const answer = await post("predict/window", { ...question(), core: view.core, of, quantiles: [0.5, 0.95, 0.99] }, signal);
    const rows = answer.features.map((feature, index) => [`${of} ${withUnit(feature, model.units)}`, ...answer.quantiles.map(({ value }) => compact(value[index], 4))]);
    figures.replaceChildren(table(["Over the whole run", "Median", "p95", "p99"], rows, "plain"));
    support.textContent = evidence(answer.support);
  });
  return { refresh, cards: [box("card", heading("Peaks and totals", labelled("Figure", statistic)), figures, support)] };
}
