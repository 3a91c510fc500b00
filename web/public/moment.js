// The features over time, and their distribution at the chosen time.

import { get, hasKey, post, withParams } from "./api.js";
import { histogram, scatter } from "./distribution.js";
import { actionButton, box, element, heading, labelled, legend, note, numberField, select } from "./dom.js";
import { fanCard } from "./fan.js";
import { compact, evidence, percent, shellQuoted, tidy, withUnit } from "./format.js";
import { measurements } from "./measurements.js";

const FANS_AT_ONCE = 6;
const SLIDER_STEPS = 400;

/** @type {(explorer: Explorer) => Promise<Panel & {controls: HTMLElement[]}>} */
export async function momentPanel({ model, features, view, signal, status, question, change }) {
  const { times } = model.settings;
  const [from, last] = [times[0], times[times.length - 1]];
  const measured = await measurements(model, signal);
  let to = last;

  const setTime = (/** @type {number} */ time) => change({ time: Math.min(Math.max(time, from), last) });
  const moveTo = (/** @type {number} */ time) => setTime(tidy(time, to - from));
  const slider = element("input", { type: "range", min: "0", max: String(SLIDER_STEPS), ariaLabel: "Time slider" });
  slider.oninput = () => moveTo(from + ((to - from) * slider.valueAsNumber) / SLIDER_STEPS);
  const [timeField, limitField] = [numberField((time) => setTime(time ?? view.time)), numberField((limit) => change({ limit }))];
  const [active, chance, curl] = [note(""), element("output", { className: "chance", ariaLabel: "Chance of going over" }), element("pre")];
  const [fanGrid, across, binned] = [box("columns"), note(""), note("")];
  const bars = histogram("Predicted and measured distribution, with the limit", (limit) => change({ limit }), signal);
  const dots = scatter(signal);
  /** @type {Map<string, ReturnType<typeof fanCard>>} */
  const fans = new Map();
  /** @type {TimelineRow[]} */
  let rows = [];
  let [timelineShown, fansShown] = ["", ""];

  /** The axis holds still while a context is dragged, and halves only when the run would fill little of it. */
  const endOfAxis = async () => {
    if (!view.context) return last;
    /** @type {DurationPrediction} */
    const { quantiles: [longest] } = await post("predict/duration", { ...question(), quantiles: [0.99] }, signal);
    const halvings = Math.floor(Math.log2((last - from) / Math.max(longest.value - from, 1e-3 * (last - from)))) - 1;
    return halvings > 0 ? from + (last - from) / 2 ** halvings : last;
  };

  const showFans = async () => {
    const { core, context } = view;
    // Of many features, the fans are those around the chosen one.
    const visible = features.slice(Math.floor(features.indexOf(view.feature) / FANS_AT_ONCE) * FANS_AT_ONCE).slice(0, FANS_AT_ONCE);
    const timeline = JSON.stringify([core, context]);
    if (timelineShown !== timeline) {
      to = await endOfAxis();
      const asked = { core, to, steps: features.length > 64 || context ? 120 : 241, quantiles: "0.05,0.25,0.5,0.75,0.95,0.99" };
      rows = await get(withParams(`models/${model.id}/timeline`, { ...asked, ...(context && { context: JSON.stringify(context) }) }), signal);
    } else if (fansShown === visible[0]) return;
    const cards = visible.map((feature) => {
      const [fan, own] = [fans.get(feature) ?? fanCard(feature, Object.hasOwn(model.units, feature) ? model.units[feature] : undefined, times, moveTo, signal), rows.filter((row) => row.feature === feature)];
      fans.set(feature, fan);
      fan.show(own, measured.runs(core, context, features.indexOf(feature), own.map((row) => row.time)));
      return fan.card;
    });
    if (fansShown !== visible[0]) fanGrid.replaceChildren(...cards);
    [timelineShown, fansShown] = [timeline, visible[0]];
  };

  const showMoment = async () => {
    const { core, context, time, feature, versus, limit: chosenLimit } = view;
    const [first, second] = [features.indexOf(feature), features.indexOf(versus)];
    const query = { ...question(), core, time, quantiles: [0.5, 0.9, 0.99] };
    const samples = features.length > 16 ? 1000 : 4000;
    /** @type {[Prediction, number[][]]} */
    const [prediction, draws] = await Promise.all([post("predict", { ...query, samples }, signal), measured.draws(core, context, time, samples)]);
    const [median, high, tail] = prediction.quantiles.map((quantile) => quantile.value);
    const limit = chosenLimit ?? tidy(high[first], 10 * (tail[first] - median[first] || Math.abs(high[first])));
    const limited = { ...query, limits: { [feature]: limit } };
    /** @type {Prediction} */
    const { exceedance } = await post("predict", limited, signal);

    fans.forEach((fan, name) => fan.mark(time, median[features.indexOf(name)], tail[features.indexOf(name)]));
    bars.show(prediction.samples.map((draw) => draw[first]), draws.map((draw) => draw[first]), limit);
    const pair = (/** @type {number[]} */ draw) => [draw[first], draw[second]];
    dots.show(prediction.samples.map(pair), draws.map(pair));
    across.textContent = `Across: ${withUnit(feature, model.units)} · up: ${withUnit(versus, model.units)}`;
    binned.textContent = withUnit(feature, model.units);
    active.textContent = `${percent(prediction.active)} of runs going · ${evidence(prediction.support)}`;
    chance.value = `${percent(exceedance.any)} chance of going over ${compact(limit, 4)}`;
    if (time === view.time) {
      timeField.show(time);
      [slider.valueAsNumber, slider.ariaValueText] = [(SLIDER_STEPS * (time - from)) / (to - from), String(time)];
    }
    limitField.show(limit);
    const key = hasKey() ? '-H "Authorization: Bearer $KEY" ' : "";
    curl.textContent = `curl ${key}-d ${shellQuoted(JSON.stringify(limited))} ${shellQuoted(new URL("predict", location.href).href)}`;
  };

  const copy = actionButton("Copy", status, async () => (navigator.clipboard ? navigator.clipboard.writeText(curl.textContent ?? "") : getSelection()?.selectAllChildren(curl)));
  const joint = box("card", heading("Joint", ...legend({ predicted: "predicted", measured: "measured" })), dots.holder,
    box("row", labelled("Up", select(features, view.versus, (versus) => change({ versus }))), across));
  joint.hidden = features.length < 2;
  return {
    refresh: () => showFans().then(showMoment),
    controls: [labelled("Time", timeField), slider, active],
    cards: [
      box("row", ...legend({ median: "median", band: "50% and 90% bands", tail: "99th percentile", runs: "measured runs", snapshots: "snapshot times" })),
      fanGrid,
      box("columns",
        box("card", heading("Distribution · drag the limit", ...legend({ predicted: "predicted", measured: "measured" })), bars.holder,
          box("row", labelled("Limit", limitField), binned, chance)),
        joint),
      box("card", box("row", curl, copy)),
    ],
  };
}
