// A ready model's predictions, and the controls that choose among them. The link keeps the choice.

import { get, withParams } from "./api.js";
import { contextControls, readContext } from "./context.js";
import { box, failure, labelled, latestOnly, select } from "./dom.js";
import { durationPanel } from "./duration.js";
import { featureName } from "./feature.js";
import { tidy } from "./format.js";
import { gapsCard } from "./gaps.js";
import { momentPanel } from "./moment.js";
import { peakLimitPanel, peaksPanel } from "./peaks.js";
import { responsePanel } from "./response.js";

/** @type {(params: URLSearchParams, model: Model, choices: {cores: string[], features: string[], profiled: ProfiledContext[]}) => View} */
function readView(params, model, { cores, features, profiled }) {
  /** @type {(name: string, choices: string[], fallback: string) => string} */
  const choice = (name, choices, fallback) => choices.find((value) => value === params.get(name)) ?? fallback;
  const [time, limit, deadline] = ["time", "limit", "deadline"].map((name) => parseFloat(params.get(name) ?? "")).map((value) => (Number.isFinite(value) ? value : null));
  const { times } = model.settings;
  const [from, to] = [times[0], times[times.length - 1]];
  const shortest = profiled.reduce((shortest, { duration }) => Math.min(shortest, duration), to);
  return {
    core: choice("core", cores, cores[0]),
    feature: choice("feature", features, features[0]),
    versus: choice("versus", features, features[1] ?? features[0]),
    time: Math.min(Math.max(time ?? tidy((from + shortest) / 2, shortest - from), from), to),
    limit,
    deadline,
    context: readContext(params, model.contexts, profiled),
  };
}

/** @type {(model: Model, view: View) => string} */
function linkTo(model, { context, ...view }) {
  const chosen = context ? Object.entries(context).map(([name, value]) => [`context.${name}`, value]) : [["context", Object.keys(model.contexts).length ? "any" : null]];
  return withParams(`#/models/${model.id}`, Object.fromEntries([...Object.entries(view), ...chosen].filter(([, value]) => value !== null)));
}

/** @type {(page: Page, model: Model) => Promise<HTMLElement[]>} */
export async function explore({ signal, params }, model) {
  const cores = model.settings.cores.length > 1 ? [...model.settings.cores, "total"] : model.settings.cores;
  const features = model.settings.features.map(featureName);
  /** @type {ProfiledContext[]} */
  const profiled = Object.keys(model.contexts).length ? (await get(`models/${model.id}/contexts`, signal)).items : [];
  const view = readView(params, model, { cores, features, profiled });
  const status = box("");
  let linking = 0;

  /** @type {Explorer} */
  const explorer = {
    model, features, profiled, view, signal, status,
    question: () => ({ model: `${model.name}@${model.version}`, ...(view.context && { context: view.context }) }),
    change(changes) {
      Object.assign(view, changes);
      refresh();
    },
  };
  const moment = model.history ? undefined : await momentPanel(explorer);
  const wholeRun = [durationPanel(explorer), ...(model.history ? [peakLimitPanel(explorer)] : []), ...(model.settings.detail === "samples" ? [peaksPanel(explorer)] : [])];
  const [context, response] = profiled.length ? [contextControls(explorer, model.contexts), responsePanel(explorer, model.contexts)] : [];

  const refresh = latestOnly(async () => {
    // Browsers ration changes of address, so a drag writes only its end.
    clearTimeout(linking);
    linking = setTimeout(() => signal.aborted || history.replaceState(null, "", linkTo(model, view)), 150);
    const outcomes = await Promise.allSettled([context, moment, ...wholeRun, response].map((panel) => panel?.refresh()));
    status.replaceChildren(...outcomes.flatMap((outcome) => (outcome.status === "rejected" ? [failure(outcome.reason)] : [])).slice(0, 1));
  });
  await refresh();

  const corePicker = cores.length > 1 ? [labelled("Core", select(cores, view.core, (core) => explorer.change({ core, limit: null })))] : [];
  const featurePicker = labelled("Feature", select(features, view.feature, (feature) => explorer.change({ feature, limit: null })));
  return [
    box("card controls", box("row", ...corePicker, featurePicker, ...(moment?.controls ?? [])), ...(context?.cards ?? []), status),
    ...(moment?.cards ?? []),
    box("columns", ...wholeRun.flatMap((panel) => panel.cards)),
    ...(response ? [box("columns", ...response.cards, gapsCard(explorer))] : []),
  ];
}
