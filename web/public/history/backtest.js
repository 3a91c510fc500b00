// What the recommendations would have done to the latest jobs, and the control for their risk.

import { get, withParams } from "../api.js";
import { box, element } from "../dom.js";
import { counted, percent } from "../format.js";
import { riskControl } from "../risk.js";

/** @param {Schemas["Backtest"]} backtest */
function sentence({ jobs, killed, reserved }) {
  if (!jobs) return "There are too few jobs to try these limits on.";
  const shares = Object.entries(reserved).map(([resource, share]) => `${percent(share)} of the ${resource}`);
  const reserving = shares.length
    ? ` With their retries, they would have reserved ${shares.join(" and ")} that was asked for.`
    : "";
  return `Replayed on ${counted(jobs, "job")}, each sized from those before it, these limits would have killed ${percent(killed)} of first attempts.${reserving}`;
}

/** @type {(explorer: HistoryExplorer) => Panel<HistoryView>} */
export function backtestPanel({ current, change, signal }) {
  const summary = element("output", { className: "lead", ariaLabel: "Backtest" }, "Replaying the latest jobs…");
  return {
    cards: [
      box(
        "card",
        box(
          "row",
          riskControl(current().risk, (risk) => change({ risk })),
          summary,
        ),
      ),
    ],
    inputs: ({ model, risk }) => [model.id, risk],
    async load({ model, risk }) {
      /** @type {Schemas["RecommendationList"]} */
      const { backtest } = await get(withParams(`models/${model.id}/recommendations`, { risk, limit: 1 }), signal);
      summary.value = backtest ? sentence(backtest) : "";
    },
  };
}
