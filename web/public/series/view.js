// What the user has chosen on a series' page. The address keeps all of it.

import { describeContext, tidy } from "../format.js";
import { linkReader, toParams } from "../link.js";
import { RISK_RANGE, USUAL_RISK } from "../risk.js";
import { numberAxis } from "./context.js";
import { responseFigures } from "./response.js";

export const STATISTICS = ["peak", "total", "mean"];
export const MOST_PARTS = 8;
/** Four steps save most of what any number does, and so do four phases. */
const USUAL_PARTS = 4;
/** A context of such a name is more likely the scheduler's to choose than the job's own. */
const ALLOCATION = /thread|cpu|core|way|cache|bandwidth|watt|power|freq|clock|node|worker|machine/i;

/** @type {(model: ReadyModel) => string[]} */
export const coresOf = ({ layout, settings: { cores } }) =>
  cores.length > 1 && layout !== "snapshots" ? [...cores, "total"] : cores;

/** Steps need every sample, and phases a feature that counts the work done. @type {(model: ReadyModel) => {steps: boolean, phases: boolean}} */
export const abilities = ({ settings, context_calibration }) => ({
  steps: settings.detail === "samples",
  phases: Boolean(context_calibration?.aligned_by),
});

/** @type {(params: URLSearchParams, model: ReadyModel, features: string[], profiled: ProfiledContext[]) => {view: View, notices: string[]}} */
export function readView(params, model, features, profiled) {
  const link = linkReader(params);
  const names = Object.keys(model.contexts);
  for (const name of params.keys()) {
    if (name.startsWith("context.") && !names.includes(name.slice("context.".length)))
      link.refuse(name, "the model has no such context", null);
  }
  const context = Object.entries(model.contexts).map(([name, own]) => {
    if ("labels" in own) return [name, link.choice(`context.${name}`, own.labels)];
    return [name, link.number(`context.${name}`, own.range) ?? numberAxis(name, own.range, profiled).at(0.5)];
  });
  const { times } = model.settings;
  const [from, to] = [times[0], times[times.length - 1]];
  const shortest = profiled.reduce((shortest, { duration }) => Math.min(shortest, duration), to);
  const allocations = names.filter((name) => ALLOCATION.test(name));
  const choose =
    params
      .get("choose")
      ?.split(",")
      .filter((name) => names.includes(name)) ?? (allocations.length ? allocations : names.slice(0, 1));
  /** @type {(name: "steps" | "phases") => number} */
  const parts = (name) =>
    Math.round(
      link.number(name, [1, abilities(model)[name] ? MOST_PARTS : 1]) ?? (abilities(model)[name] ? USUAL_PARTS : 1),
    );
  const view = {
    core: link.choice("core", coresOf(model), coresOf(model).at(-1)),
    feature: link.choice(
      "feature",
      features,
      features.find((name) => name === model.memory_feature),
    ),
    versus: link.choice("versus", features),
    time: link.number("time", [from, to]) ?? tidy((from + shortest) / 2, shortest - from),
    limit: link.number("limit"),
    deadline: link.number("deadline"),
    risk: link.number("risk", RISK_RANGE) ?? USUAL_RISK,
    steps: parts("steps"),
    phases: parts("phases"),
    choose,
    figure: link.choice("figure", STATISTICS),
    hasRanges: params.get("ranges") === "true",
    of: link.choice("of", responseFigures(model, features)),
    along: link.choice("along", names),
    against: link.choice("against", names),
    context: Object.fromEntries(context),
    isAnyContext: params.get("context") === "any",
  };
  return { view: consistent(view, features, names), notices: link.notices };
}

/** Contexts keep their order, and no chart plots a thing against itself. @type {(view: View, features: string[], contexts: string[]) => View} */
export function consistent(view, features, contexts) {
  /** @type {(chosen: string, taken: string, all: string[]) => string} */
  const other = (chosen, taken, all) => (chosen === taken ? (all.find((name) => name !== taken) ?? chosen) : chosen);
  return {
    ...view,
    context: Object.fromEntries(contexts.map((name) => [name, view.context[name]])),
    versus: other(view.versus, view.feature, features),
    against: other(view.against, view.along, contexts),
  };
}

/** A link states the place of every chance even where that is the default, which a later version may change. @type {(view: View, defaults: View) => URLSearchParams} */
export function toLink({ context, isAnyContext, hasRanges, ...rest }, defaults) {
  const values = Object.fromEntries(Object.entries(context).map(([name, value]) => [`context.${name}`, value]));
  const view = { ...rest, ranges: hasRanges || null, context: isAnyContext ? "any" : null, ...values };
  return toParams(view, { ...defaults, core: null, feature: null, time: null });
}

/** Null for all contexts together. @type {(view: View) => Context | null} */
export const chosenContext = ({ context, isAnyContext }) =>
  isAnyContext || !Object.keys(context).length ? null : context;

/** The fields that every query has. @type {(model: ReadyModel, view: View) => {model: string, context?: Context}} */
export function question({ name, version }, view) {
  const context = chosenContext(view);
  return { model: `${name}@${version}`, ...(context && { context }) };
}

/** What a figure is for, to end a phrase with. @type {(model: ReadyModel, view: View, parts: {ofCore: boolean}) => string} */
export function circumstances(model, view, { ofCore }) {
  const core = view.core === "total" ? " on all cores together" : ` on core ${view.core}`;
  const context = view.isAnyContext ? "any context" : describeContext(view.context);
  return (ofCore && model.settings.cores.length > 1 ? core : "") + (context && `, with ${context}`);
}
