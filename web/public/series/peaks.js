// Each feature's peak, total or mean over a whole run.

import { post } from "../api.js";
import { box, checkbox, heading, labelled, note, select, table } from "../dom.js";
import { amount, evidence, unitOf } from "../format.js";
import { STATISTICS, chosenContext, circumstances, question } from "./view.js";

/** @type {(explorer: Explorer) => Panel<View>} */
export function peaksPanel({ model, current, signal, change }) {
  const [figures, support] = [box(""), note("")];
  const statistic = select(STATISTICS, current().figure, (figure) => change({ figure }));
  const ranges = checkbox(current().hasRanges, (hasRanges) => change({ hasRanges }));
  return {
    cards: [
      box(
        "card",
        heading("Peaks and totals", labelled("Figure", statistic), labelled("Show ranges", ranges)),
        figures,
        support,
      ),
    ],
    inputs: (view) => [chosenContext(view), view.core, view.figure, view.hasRanges],
    async load(view) {
      const query = {
        ...question(model, view),
        core: view.core,
        of: view.figure,
        quantiles: [0.5, 0.95, 0.99],
        confidence: view.hasRanges ? 0.95 : null,
      };
      /** @type {Schemas["Answered_WindowPrediction"]} */
      const answer = await post("predict/window", query, signal);
      const rows = answer.features.map((feature, index) => {
        const written = (/** @type {number[]} */ values) => amount(values[index], unitOf(feature, model.units));
        const cells = answer.quantiles.map(
          ({ value, low, high }) => written(value) + (low && high ? ` (${written(low)} to ${written(high)})` : ""),
        );
        return [`${view.figure} ${feature}`, ...cells];
      });
      figures.replaceChildren(
        table(
          [`Over the whole run${circumstances(model, view, { ofCore: true })}`, "Median", "p95", "p99"],
          rows,
          "plain",
        ),
      );
      support.textContent =
        evidence(answer.support) + (view.hasRanges ? ". Each range holds the true figure with 95% confidence." : "");
    },
  };
}
