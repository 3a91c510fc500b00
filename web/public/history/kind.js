// One kind of job: its recommendation, over its jobs in time and against a context such as the size of their input.

import { asCurl, batch, get, post, withParams } from "../api.js";
import { attempts } from "../attempts.js";
import { box, button, commandLine, element, labelled, legend, note, offer, select } from "../dom.js";
import { featureName } from "../feature.js";
import { unitOf } from "../format.js";
import { jobsChart } from "./jobs-chart.js";
import { RESOURCES } from "./order.js";

/** The recommendation is drawn through so many values of the context. */
const CURVE_STEPS = 25;

/** A job that was killed is drawn at the limit that stopped it, since it may have no reading. @type {(job: PastJob, resource: string) => {used: number, wasKilled: boolean}} */
function reading({ used, asked, outcome }, resource) {
  const wasKilled = outcome === "killed" || outcome === (resource === "time" ? "timeout" : "out_of_memory");
  return { used: (wasKilled && outcome !== "killed" ? asked[resource] : undefined) ?? used[resource], wasKilled };
}

/** @type {(jobs: PastJob[], resource: string, place: (job: PastJob, index: number) => unknown) => JobsPlot["jobs"]} */
const dots = (jobs, resource, place) =>
  jobs.flatMap((job, index) => {
    const [at, own] = [place(job, index), reading(job, resource)];
    return typeof at === "number" && own.used !== undefined ? [{ at, ...own }] : [];
  });

/** Evenly spaced over the jobs' values, or none if those are all the same. @type {(places: unknown[]) => number[]} */
function curveSteps(places) {
  const values = places.filter((value) => typeof value === "number");
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return low < high
    ? Array.from({ length: CURVE_STEPS }, (_, step) => Math.min(high, low + ((high - low) * step) / (CURVE_STEPS - 1)))
    : [];
}

/** What jobs can be drawn against: the numeric contexts, and then the other features. @type {(model: ReadyModel) => string[]} */
export const axesOf = ({ contexts, settings, memory_feature }) => [
  ...Object.keys(contexts).filter((name) => "range" in contexts[name]),
  ...settings.features.map(featureName).filter((name) => name !== memory_feature),
];

/** @type {(explorer: HistoryExplorer) => Panel<HistoryView>} */
export function kindPanel({ current, change, settled, signal }) {
  const [title, figures, curl] = [element("h3", { tabIndex: -1 }), box("stack"), commandLine(settled)];
  const charts = RESOURCES.map((resource) => ({ resource, inTime: jobsChart(signal), inContext: jobsChart(signal) }));
  const against = select([], "", (against) => change({ against }));
  const againstControl = labelled("Against", against);
  const flat = note("");
  let opened = current().job;
  const close = button("Close", () => {
    change({ job: null });
    card.nextElementSibling?.querySelector("input")?.focus();
  });
  const keys = legend({ predicted: "a job", killed: "killed", limit: "recommended" });
  const details = box(
    "stack",
    figures,
    box("row", againstControl, ...keys),
    box("columns", ...charts.flatMap(({ inTime, inContext }) => [inTime.card, inContext.card])),
    flat,
    curl.row,
  );
  const card = box("card", box("row", title, close), details);
  return {
    cards: [card],
    inputs: ({ model, risk, job, against }) => [model.id, risk, job, against],
    show({ model, job, against: chosen }) {
      card.hidden = job === null;
      close.hidden = !job;
      title.textContent = job || "All jobs";
      // Another kind's figures must not stand under this name.
      if (job !== opened) details.hidden = true;
      if (job !== opened && job !== null) title.focus();
      opened = job;
      const axes = axesOf(model);
      againstControl.hidden = !axes.length;
      offer(against, ["", ...axes], chosen, (name) => name || "nothing");
    },
    async load({ model, risk, job, against }) {
      if (job === null) return;
      /** @type {Schemas["PastJobs"]} */
      const { items: jobs } = await get(withParams(`models/${model.id}/jobs`, { job: job || null }), signal).catch(
        (error) => {
          details.hidden = true;
          throw error;
        },
      );
      const query = { model: model.name, ...(job && { context: { job } }), risk };
      const isContext = Object.hasOwn(model.contexts, against);
      const place = (/** @type {PastJob} */ job) => (isContext ? job.context : job.other_features)[against];
      const steps = curveSteps(jobs.map(place));
      const atSteps = (isContext ? steps : []).map((value) => ({
        ...query,
        kind: "recommend",
        model: model.id,
        context: { ...query.context, [against]: value },
      }));
      /** @type {[Recommendation, Recommendation[]]} */
      const [answer, curve] = await Promise.all([
        post("recommend", { ...query, model: model.id }, signal),
        batch(atSteps, signal),
      ]);
      if (job !== current().job) return;
      details.hidden = false;
      figures.replaceChildren(...attempts(answer, (resource) => answer.units[resource]));
      curl.line.textContent = asCurl("recommend", query);
      flat.hidden = isContext || !steps.length;
      flat.textContent = `The limits do not follow ${against}, which is a feature. If it is known before a job starts, upload again with it under “Context columns”.`;
      const hasEnds = jobs.every(({ end }) => end !== null);
      for (const { resource, inTime, inContext } of charts) {
        const [unit, limit] = [answer.units[resource], answer.limits[resource]];
        const timed = limit === undefined ? [] : dots(jobs, resource, ({ end }, index) => (hasEnds ? end : index + 1));
        const limits = [(timed[0]?.at ?? 0) - 1, (timed.at(-1)?.at ?? 0) + 1].map((at) => [at, limit]);
        inTime.show({
          title: `${resource}, ${hasEnds ? "by when each job ended (UTC)" : "job by job"}`,
          across: hasEnds ? "end" : "order",
          unit,
          acrossUnit: undefined,
          jobs: timed,
          limits,
        });
        const drawn = steps.length && limit !== undefined;
        inContext.show(
          drawn
            ? {
                title: `${resource} against ${against}`,
                across: "context",
                unit,
                acrossUnit: unitOf(against, model.units),
                jobs: dots(jobs, resource, place),
                limits: steps.map((value, step) => [value, isContext ? curve[step].limits[resource] : limit]),
              }
            : null,
        );
      }
    },
  };
}
