// A model's page: its fit as it runs, and then what it predicts.

import { accuracyCard, contextAccuracyCard } from "./accuracy.js";
import { get, post, request } from "./api.js";
import { chart, colour } from "./chart.js";
import { actionButton, box, element, failure, heading, note, warning } from "./dom.js";
import { driftCard } from "./drift.js";
import { explore } from "./explore.js";
import { compact, counted } from "./format.js";

/** @type {(page: Page, id: string) => Promise<void>} */
export async function showModel(page, id) {
  const { root, signal } = page;
  /** @type {Model} */
  let model = await get(`models/${id}`, signal);
  const [path, title] = [`models/${model.id}`, `${model.name}@${model.version}`];
  document.title = `${title} · msbp`;
  const [status, badge, facts] = [box(""), element("span", { role: "status" }), note("")];
  const progress = element("progress", { max: 1, ariaLabel: "Progress" });
  const cancel = actionButton("Cancel", status, () => post(`${path}/cancel`, {}));
  const remove = actionButton("Delete", status, async () => {
    if (!confirm(`Delete ${title}?`)) return;
    await request(path, { method: "DELETE" });
    location.hash = "#/";
  }, "push");
  const convergence = convergenceCard(signal);
  root.append(box("row", element("h1", {}, title), badge, facts, remove, cancel), status, progress, convergence.card);

  for (;;) {
    Object.assign(badge, { className: `status ${model.status}`, textContent: model.status });
    progress.value = model.progress;
    convergence.show(model);
    if (model.status !== "queued" && model.status !== "running") break;
    model = await get(`${path}?wait=0.25`, signal);
  }
  progress.remove();
  cancel.remove();
  dispatchEvent(new Event("lists-changed"));
  const source = element("a", { href: `#/profile-sets/${model.profile_set}` }, model.runs ? counted(model.runs, "run") : "Back to its profile set");
  facts.append(source);
  if (model.status !== "ready") {
    status.replaceChildren(model.error ? failure(model.error) : warning("The fit was cancelled."));
    return;
  }
  const { times, graph, spread, detail, tails } = model.settings;
  const kept = detail === "samples" ? "every sample" : counted(times.length, "snapshot");
  const method = model.history ? `a job history · ${tails} tails` : `${kept} · ${tails} tails · ${graph} · ${spread}`;
  facts.append(` · ${method} · fitted in ${compact(model.timing.fit_seconds ?? 0, 2)} s`);
  convergence.card.hidden = model.history;
  const predictions = await explore(page, model);
  const scores = [...(model.context_calibration?.held_out ? [contextAccuracyCard(model.context_calibration.held_out, model.context_calibration)] : []), accuracyCard(model, signal)];
  root.append(...model.warnings.map(warning), ...predictions, box("columns", ...scores), box("columns", driftCard(model, signal), convergence.card));
}

/** @param {AbortSignal} signal */
function convergenceCard(signal) {
  const [summary, holder] = [note(""), box("chart")];
  const plot = chart(holder, signal, 170, {
    series: [{}, { stroke: () => colour("predicted"), width: 2, points: { show: true, size: 3 } }],
    axes: [{ incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500] }, { incrs: [1, 2, 3, 5, 10], values: (_, powers) => powers.map((power) => `1e${power}`) }],
  });
  /** @param {Model} model */
  const show = ({ convergence, status }) => {
    const history = convergence?.history ?? [];
    plot.setData([history.map((_, index) => index + 1), history.map((residual) => Math.log10(Math.max(residual, 1e-17)))]);
    holder.hidden = !history.length;
    const waiting = status === "queued" ? "Waiting for a worker" : "No iterations yet";
    summary.textContent = convergence?.iterations ? `residual ${convergence.residual.toExponential(1)} after ${counted(convergence.iterations, "iteration")}` : waiting;
    holder.ariaLabel = `Convergence: ${summary.textContent}`;
  };
  return { card: box("card", heading("Convergence", summary), holder), show };
}
