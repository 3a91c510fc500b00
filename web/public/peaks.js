// Each feature's peak, total or mean over a whole run, and for a job history the chance of going over a limit.

import { post } from "./api.js";
import { histogram } from "./distribution.js";
import { box, element, heading, labelled, note, numberField, onChangeOf, select, table } from "./dom.js";
import { compact, evidence, percent, tidy, withUnit } from "./format.js";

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
  return { refresh, cards: [box("card", heading("Peaks and totals", ...(model.history ? [] : [labelled("Figure", statistic)])), figures, support)] };
}

/** A job history has no course in time, so its limit is on the whole run. @type {(explorer: Explorer) => Panel} */
export function peakLimitPanel({ model, features, view, signal, question, change }) {
  const bars = histogram("Distribution of the peak, with the limit", (limit) => change({ limit }), signal);
  const field = numberField((limit) => change({ limit }));
  const [title, chance] = [note(""), element("output", { className: "chance", ariaLabel: "Chance of going over" })];
  const refresh = onChangeOf(() => [view.context, view.core, view.feature, view.limit], async () => {
    const [asked, { feature, limit: chosen }] = [{ ...question(), core: view.core }, view];
    const index = features.indexOf(feature);
    /** @type {Prediction} */
    const { samples, quantiles } = await post("predict/window", { ...asked, samples: 2000, quantiles: [0.5, 0.99] }, signal);
    const [median, tail] = quantiles.map(({ value }) => value[index]);
    const limit = chosen ?? tidy(tail, 10 * (tail - median || Math.abs(tail)));
    /** @type {Prediction} */
    const { exceedance } = await post("predict/window", { ...asked, limits: { [feature]: limit } }, signal);
    bars.show(samples.map((draw) => draw[index]), [], limit);
    title.textContent = withUnit(feature, model.units);
    field.show(limit);
    chance.value = `${percent(exceedance.any)} chance of going over ${compact(limit, 4)}`;
  });
  return { refresh, cards: [box("card", heading("Peak · drag the limit", title), bars.holder, box("row", labelled("Limit", field), chance))] };
}
