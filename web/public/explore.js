// A ready model's predictions, and the controls that choose among them. The link keeps the choice.

import { get, hasKey, post, withParams } from "./api.js";
import { histogram, scatter } from "./distribution.js";
import { actionButton, box, element, failure, heading, labelled, latestOnly, legend, note, select } from "./dom.js";
import { fanCard } from "./fan.js";
import { compact, counted, percent, shellQuoted, tidy } from "./format.js";
import { measurements } from "./measurements.js";

const FANS_AT_ONCE = 6;

/** @type {(params: URLSearchParams, cores: string[], features: string[], from: number, to: number) => {core: string, feature: string, versus: string, time: number, limit: number | null}} */
function readView(params, cores, features, from, to) {
  /** @type {(name: string, choices: string[], fallback: string) => string} */
  const choice = (name, choices, fallback) => choices.find((value) => value === params.get(name)) ?? fallback;
  const [time, limit] = ["time", "limit"].map((name) => parseFloat(params.get(name) ?? ""));
  return {
    core: choice("core", cores, cores[0]),
    feature: choice("feature", features, features[0]),
    versus: choice("versus", features, features[1] ?? features[0]),
    time: Math.min(Math.max(Number.isFinite(time) ? time : tidy((from + to) / 2, to - from), from), to),
    limit: Number.isFinite(limit) ? limit : null,
  };
}

/** @type {(page: Page, model: Model) => Promise<HTMLElement[]>} */
export async function explore({ signal, params }, model) {
  const { times } = model.settings;
  const [from, to] = [times[0], times[times.length - 1]];
  const cores = model.settings.cores.length > 1 ? [...model.settings.cores, "total"] : model.settings.cores;
  const features = model.settings.features.map((feature) => (typeof feature === "string" ? feature : feature.name));
  const view = readView(params, cores, features, from, to);
  const measured = await measurements(model, signal);

  /** @param {Partial<typeof view>} changes */
  const change = (changes) => {
    Object.assign(view, changes);
    view.time = Math.min(Math.max(view.time, from), to);
    refresh();
  };
  const moveTo = (/** @type {number} */ time) => change({ time: tidy(time, to - from) });
  const slider = element("input", { type: "range", min: "0", max: "400", ariaLabel: "Time slider" });
  slider.oninput = () => moveTo(from + ((to - from) * slider.valueAsNumber) / 400);
  const [timeField, limitField] = [element("input", { type: "number", step: "any" }), element("input", { type: "number", step: "any" })];
  timeField.onchange = () => change({ time: timeField.value ? timeField.valueAsNumber : view.time });
  limitField.onchange = () => change({ limit: limitField.value ? limitField.valueAsNumber : null });
  const [status, active, chance, curl] = [box(""), note(""), element("output", { className: "chance" }), element("pre")];
  const [fanGrid, across] = [box("columns"), note("")];
  const bars = histogram((limit, span) => change({ limit: tidy(limit, span) }), signal);
  const dots = scatter(signal);
  /** @type {Map<string, ReturnType<typeof fanCard>>} */
  const fans = new Map();
  /** @type {TimelineRow[]} */
  let rows = [];
  let [timelineCore, fansShown, linking] = ["", "", 0];

  const showFans = async () => {
    const { core } = view;
    // Of many features, the fans are those around the chosen one.
    const visible = features.slice(Math.floor(features.indexOf(view.feature) / FANS_AT_ONCE) * FANS_AT_ONCE).slice(0, FANS_AT_ONCE);
    if (timelineCore !== core) {
      const steps = features.length > 64 ? 120 : 241;
      rows = await get(withParams(`models/${model.id}/timeline`, { core, steps, quantiles: "0.05,0.25,0.5,0.75,0.95,0.99" }), signal);
    } else if (fansShown === visible[0]) return;
    [timelineCore, fansShown] = [core, visible[0]];
    fanGrid.replaceChildren(...visible.map((feature) => {
      const [fan, own] = [fans.get(feature) ?? fanCard(feature, times, moveTo, signal), rows.filter((row) => row.feature === feature)];
      fans.set(feature, fan);
      fan.show(own, measured.runs(core, features.indexOf(feature), own.map((row) => row.time)));
      return fan.card;
    }));
  };

  const showMoment = async () => {
    const { core, time, feature, versus, limit: chosenLimit } = view;
    const [first, second] = [features.indexOf(feature), features.indexOf(versus)];
    const query = { model: `${model.name}@${model.version}`, core, time, quantiles: [0.5, 0.9, 0.99] };
    const samples = features.length > 16 ? 1000 : 4000;
    /** @type {[Prediction, number[][]]} */
    const [prediction, draws] = await Promise.all([post("predict", { ...query, samples }, signal), measured.draws(core, time, samples)]);
    const [median, high, tail] = prediction.quantiles.map((quantile) => quantile.value);
    const limit = chosenLimit ?? tidy(high[first], 10 * (tail[first] - median[first] || Math.abs(high[first])));
    const limited = { ...query, limits: { [feature]: limit } };
    /** @type {Prediction} */
    const { exceedance } = await post("predict", limited, signal);

    fans.forEach((fan, name) => fan.mark(time, median[features.indexOf(name)], tail[features.indexOf(name)]));
    bars.show(prediction.samples.map((draw) => draw[first]), draws.map((draw) => draw[first]), limit);
    const pair = (/** @type {number[]} */ draw) => [draw[first], draw[second]];
    dots.show(prediction.samples.map(pair), draws.map(pair));
    across.textContent = `Across: ${feature}`;
    const { runs, extrapolated, warning } = prediction.support;
    active.textContent = `${percent(prediction.active)} of runs going · ${warning ?? `from ${counted(Math.round(runs), "run")}${extrapolated ? ", with p99 beyond them" : ""}`}`;
    chance.value = `${percent(exceedance.any)} chance of going over ${compact(limit, 4)}`;
    if (time === view.time) [timeField.value, slider.valueAsNumber, slider.ariaValueText] = [String(time), (400 * (time - from)) / (to - from), String(time)];
    limitField.value = String(limit);
    const key = hasKey() ? '-H "Authorization: Bearer $KEY" ' : "";
    curl.textContent = `curl ${key}-d ${shellQuoted(JSON.stringify(limited))} ${shellQuoted(new URL("predict", location.href).href)}`;
  };

  const refresh = latestOnly(async () => {
    // Browsers ration changes of address, so a drag writes only its end.
    clearTimeout(linking);
    const link = withParams(`#/models/${model.id}`, Object.fromEntries(Object.entries(view).flatMap(([name, value]) => (value === null ? [] : [[name, value]]))));
    linking = setTimeout(() => signal.aborted || history.replaceState(null, "", link), 150);
    try {
      await showFans();
      await showMoment();
      status.replaceChildren();
    } catch (error) {
      status.replaceChildren(failure(error));
    }
  });
  await refresh();

  const corePicker = cores.length > 1 ? [labelled("Core", select(cores, view.core, (core) => change({ core, limit: null })))] : [];
  const copy = actionButton("Copy", status, async () => (navigator.clipboard ? navigator.clipboard.writeText(curl.textContent ?? "") : getSelection()?.selectAllChildren(curl)));
  const featurePicker = labelled("Feature", select(features, view.feature, (feature) => change({ feature, limit: null })));
  const joint = box("card", heading("Joint", ...legend({ predicted: "predicted", measured: "measured" })), dots.holder,
    box("row", labelled("Up", select(features, view.versus, (versus) => change({ versus }))), across));
  joint.hidden = features.length < 2;
  return [
    box("card controls", box("row", ...corePicker, featurePicker, labelled("Time", timeField), slider, active), status),
    box("row", ...legend({ median: "median", band: "50% and 90% bands", tail: "99th percentile", runs: "measured runs", snapshots: "snapshot times" })),
    fanGrid,
    box("columns",
      box("card", heading("Distribution · drag the limit", ...legend({ predicted: "predicted", measured: "measured" })), bars.holder,
        box("row", labelled("Limit", limitField), chance)),
      joint),
    box("card", box("row", curl, copy)),
  ];
}
