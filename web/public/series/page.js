// A series' page: what to ask for, and then what stands behind that.

import { accuracyCard, contextAccuracyCard } from "../accuracy.js";
import { get } from "../api.js";
import { convergenceCard } from "../convergence.js";
import { box, button, labelled, section, select, warning } from "../dom.js";
import { driftCard } from "../drift.js";
import { featureName } from "../feature.js";
import { addressWriter, keepCurrent, persistently } from "../updates.js";
import { choicesPanel } from "./choices.js";
import { contextControls } from "./context.js";
import { decisionPanel } from "./decision.js";
import { durationPanel } from "./duration.js";
import { fansPanel } from "./fans.js";
import { gapsPanel } from "./gaps.js";
import { measurements } from "./measurements.js";
import { momentPanel } from "./moment.js";
import { peaksPanel } from "./peaks.js";
import { curvePanel, mapPanel } from "./response.js";
import { consistent, coresOf, readView, toLink } from "./view.js";

/** @type {(model: ReadyModel, params: URLSearchParams, signal: AbortSignal) => Promise<HTMLElement[]>} */
export async function seriesPage(model, params, signal) {
  const features = model.settings.features.map(featureName);
  const names = Object.keys(model.contexts);
  const contexts = async () => (names.length ? (await get(`models/${model.id}/contexts`, signal)).items : []);
  /** @type {[ProfiledContext[], Measurements]} */
  const [profiled, measured] = await persistently(() => Promise.all([contexts(), measurements(model, signal)]), signal);
  const linked = readView(params, model, features, profiled);
  const defaults = readView(new URLSearchParams(), model, features, profiled).view;
  const [notices, writeAddress] = [box("stack", ...linked.notices.map(warning)), addressWriter(signal)];
  let view = linked.view;

  /** @type {Explorer} */
  const explorer = {
    model,
    features,
    profiled,
    signal,
    current: () => view,
    change(changes) {
      view = consistent({ ...view, ...changes }, features, names);
      notices.replaceChildren();
      writeAddress(toLink(view, defaults));
      explorer.settled();
    },
    settled: () => Promise.all(updates.map((update) => update())),
    overlay: (changes) => fans.overlay(changes),
  };
  const fans = fansPanel(explorer, measured);
  const moment = momentPanel(explorer, measured, fans);
  const context = names.length ? [contextControls(explorer)] : [];
  const hasRuns = model.layout !== "snapshots";
  const decisions = hasRuns ? [decisionPanel(explorer), ...(names.length ? [choicesPanel(explorer)] : [])] : [];
  const wholeRuns = hasRuns
    ? [durationPanel(explorer), ...(model.settings.detail === "samples" ? [peaksPanel(explorer)] : [])]
    : [];
  const responses = names.length
    ? [
        curvePanel(explorer, measured.durations ?? profiled),
        ...(names.length > 1 ? [mapPanel(explorer)] : []),
        gapsPanel(explorer),
      ]
    : [];
  const updates = [...context, ...decisions, fans, moment, ...wholeRuns, ...responses].map((panel) =>
    keepCurrent(panel, explorer.current, signal),
  );
  explorer.settled();

  const sections = [
    ...(hasRuns ? [section("What to ask for", columns(decisions))] : []),
    section("Over time", ...fans.cards, box("card", box("row", ...moment.controls)), columns([moment])),
    ...(hasRuns ? [section("Whole runs", columns(wholeRuns))] : []),
    ...(responses.length ? [section("Across contexts", columns(responses))] : []),
    section("How far to trust it", ...model.warnings.map(warning), box("columns", ...trustCards(model, signal))),
  ];
  return [notices, controlsCard(explorer, context, sections), ...sections];
}

/** @type {(panels: Panel<View>[]) => HTMLElement} */
const columns = (panels) => box("columns", ...panels.flatMap((panel) => panel.cards));

/** @type {(model: ReadyModel, signal: AbortSignal) => HTMLElement[]} */
function trustCards(model, signal) {
  const [calibration, convergence] = [model.context_calibration, convergenceCard(signal)];
  convergence.show(model);
  const ofContexts = calibration?.held_out ? [contextAccuracyCard(calibration.held_out, calibration)] : [];
  const drift = model.layout === "snapshots" ? [] : [driftCard(() => model, signal)];
  return [...ofContexts, accuracyCard(model, signal), ...drift, convergence.card];
}

/** It stays at the top of a wide window. @type {(explorer: Explorer, context: Panel<View>[], sections: HTMLElement[]) => HTMLElement} */
function controlsCard({ model, features, current, change, signal }, context, sections) {
  const cores = coresOf(model);
  const pickers = [
    ...(cores.length > 1
      ? [
          labelled(
            "Core",
            select(cores, current().core, (core) => change({ core })),
          ),
        ]
      : []),
    // A limit belongs to its feature.
    labelled(
      "Feature",
      select(features, current().feature, (feature) => change({ feature, limit: null })),
    ),
  ];
  const jump = (/** @type {HTMLElement} */ target) => {
    target.scrollIntoView();
    target.querySelector("h2")?.focus({ preventScroll: true });
  };
  const jumps = box(
    "row push",
    ...sections.map((target) => button(target.ariaLabel ?? "", () => jump(target), "link")),
  );
  const card = box("card controls", box("row", ...pickers, jumps), ...context.flatMap((panel) => panel.cards));
  // So that nothing which gets the focus is scrolled to under it.
  const { style } = document.documentElement;
  const resizing = new ResizeObserver(() => style.setProperty("--controls", `${card.offsetHeight}px`));
  resizing.observe(card);
  signal.addEventListener("abort", () => {
    resizing.disconnect();
    style.removeProperty("--controls");
  });
  return card;
}
