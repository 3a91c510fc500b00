// How well the model did on data that it was not given, beside simpler ways of predicting.

import { post } from "./api.js";
import { actionButton, box, element, heading, note, table } from "./dom.js";
import { compact, counted, percent } from "./format.js";

/** @type {Record<string, string>} */
const NAMES = {
  lookup: "Lookup of the runs",
  mixture: "Mixture of snapshots",
  nearest: "Nearest snapshot",
  widened_bridge: "Widened bridge",
  independent: "Independent pairing",
};

/** @type {Record<string, string>} */
const CONTEXT_NAMES = { nearest: "Nearest profiled context", kernel_mixture: "Kernel mixture of contexts" };

/** @type {(own: Schemas["Scores"], baselines: Record<string, Schemas["Scores"]>, names: Record<string, string>) => HTMLElement} */
function scoreTable(own, baselines, names) {
  /** @type {(name: string, scores: Schemas["Scores"]) => string[]} */
  const row = (name, scores) => [name, percent(scores.coverage_90), percent(scores.above_p99), scores.loss.toFixed(2)];
  return table(
    ["Prediction", "In 90% band", "Above p99", "Loss"],
    [row("This model", own), ...Object.entries(baselines).map(([name, scores]) => row(names[name] ?? name, scores))],
  );
}

/** @type {(held_out: Schemas["Scores"], calibration: Schemas["ContextCalibration"]) => HTMLElement} */
export function contextAccuracyCard(held_out, { baselines, held_out_contexts }) {
  const method = note(
    `On ${counted(held_out_contexts, "context")}, each scored by a fit that never saw it. Loss is relative to the nearest context's; lower is better.`,
  );
  return box("card", heading("Accuracy on held-out contexts"), scoreTable(held_out, baselines, CONTEXT_NAMES), method);
}

/** @type {(model: Model, signal: AbortSignal) => HTMLElement} */
export function accuracyCard({ id, calibration, layout }, signal) {
  const isHistory = layout === "history";
  const distances = box("");
  const measure = actionButton("Measure W₂", distances, async () => {
    distances.replaceChildren(element("progress", { ariaLabel: "Measuring" }));
    /** @type {Schemas["Evaluation"]} */
    const { summary } = await post(`models/${id}/evaluate`, {}, signal);
    const baselines = Object.entries(summary.baselines ?? {}).map(([name, distance]) => [
      NAMES[name] ?? name,
      compact(distance),
    ]);
    distances.replaceChildren(
      table(
        [`Held-out runs, at ${counted(summary.rows, "snapshot")}`, "W₂"],
        [["This model", summary.w2 === undefined ? "–" : compact(summary.w2)], ...baselines],
      ),
    );
  });
  const card = box("card", heading("Held-out accuracy", ...(isHistory ? [] : [measure])));
  if (calibration?.held_out) {
    card.append(
      scoreTable(calibration.held_out, calibration.baselines, NAMES),
      note(
        `Each run was scored by a fit that never saw it. Loss is relative to the ${isHistory ? "lookup" : "mixture"}'s; lower is better.`,
      ),
    );
  } else {
    card.append(note("This model was not scored when it was fitted."));
  }
  card.append(distances);
  return card;
}
