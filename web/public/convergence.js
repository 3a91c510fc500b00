// The solver's residual, iteration by iteration.

import { chart, colour } from "./chart.js";
import { box, heading, note } from "./dom.js";
import { counted } from "./format.js";

/** @param {AbortSignal} signal */
export function convergenceCard(signal) {
  const [summary, holder] = [note(""), box("chart")];
  const plot = chart(holder, signal, 170, {
    series: [{}, { stroke: () => colour("predicted"), width: 2, points: { show: true, size: 3 } }],
    axes: [
      { incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500] },
      { size: 50, incrs: [1, 2, 3, 5, 10], values: (_, powers) => powers.map((power) => `1e${power}`) },
    ],
  });
  /** @param {Pick<Model, "convergence" | "status">} model */
  const show = ({ convergence, status }) => {
    const history = convergence?.history ?? [];
    plot.setData([
      history.map((_, index) => index + 1),
      history.map((residual) => Math.log10(Math.max(residual, 1e-17))),
    ]);
    holder.hidden = !history.length;
    const waiting = status === "queued" ? "Waiting for a worker" : "No iterations yet";
    summary.textContent = convergence?.iterations
      ? `residual ${convergence.residual.toExponential(1)} after ${counted(convergence.iterations, "iteration")}`
      : waiting;
    holder.ariaLabel = `Convergence: ${summary.textContent}`;
  };
  return { card: box("card", heading("Convergence", summary), holder), show };
}
