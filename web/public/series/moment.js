// The features' distribution at the chosen time, against a limit.

import { asCurl, post } from "../api.js";
import { histogram, scatter } from "../distribution.js";
import { box, commandLine, element, heading, labelled, legend, note, numberField, offer, select } from "../dom.js";
import { amount, duration, evidence, percent, tidy, unitOf } from "../format.js";
import { chosenContext, circumstances, question } from "./view.js";

const SLIDER_STEPS = 400;

/** @type {(explorer: Explorer, measured: Measurements, fans: ReturnType<typeof import("./fans.js").fansPanel>) => Panel<View> & {controls: HTMLElement[]}} */
export function momentPanel({ model, features, current, signal, change, settled }, measured, fans) {
  const { times } = model.settings;
  const [from, last] = [times[0], times[times.length - 1]];
  const setTime = (/** @type {number} */ time) => change({ time: Math.min(Math.max(time, from), last) });
  const slider = element("input", { type: "range", min: "0", max: String(SLIDER_STEPS), ariaLabel: "Time slider" });
  const timeOfSlider = () =>
    tidy(from + ((fans.end() - from) * slider.valueAsNumber) / SLIDER_STEPS, fans.end() - from);
  slider.oninput = () => setTime(timeOfSlider());
  const timeField = numberField("Time", (time) => setTime(time ?? current().time));
  const limitField = numberField("Limit", (limit) => change({ limit }));
  const [active, across, binned, curl] = [note(""), note(""), note(""), commandLine(settled)];
  const chance = element("output", { className: "chance", ariaLabel: "Chance of exceeding" });
  const bars = histogram("Predicted and measured distribution, with the limit", (limit) => change({ limit }), signal);
  const [dots, versus] = [scatter(signal), select([], "", (versus) => change({ versus }))];
  const keys = () => legend({ predicted: "predicted", measured: "measured" });
  const distribution = box(
    "card",
    heading("Distribution · drag the limit", ...keys()),
    bars.holder,
    box("row", limitField.control, chance),
    active,
    binned,
    curl.row,
  );
  const joint = box("card", heading("Joint", ...keys()), dots.holder, box("row", labelled("Up", versus), across));

  /** @param {View} view */
  const showTime = ({ time }) => {
    timeField.show(time, "s");
    if (timeOfSlider() !== time) slider.valueAsNumber = (SLIDER_STEPS * (time - from)) / (fans.end() - from);
    slider.ariaValueText = duration(time);
  };
  return {
    controls: [timeField.control, slider],
    cards: features.length > 1 ? [distribution, joint] : [distribution],
    inputs: (view) => [view.core, chosenContext(view), view.time, view.feature, view.versus, view.limit],
    show(view) {
      showTime(view);
      offer(
        versus,
        features.filter((name) => name !== view.feature),
        view.versus,
      );
    },
    async load(view) {
      const { core, time, feature } = view;
      const [first, second] = [feature, view.versus].map((name) => features.indexOf(name));
      const units = [feature, view.versus].map((name) => unitOf(name, model.units));
      const query = { ...question(model, view), core, time, quantiles: [0.5, 0.9, 0.99] };
      const samples = features.length > 16 ? 1000 : 4000;
      /** @type {[Prediction, number[][]]} */
      const [prediction, draws] = await Promise.all([
        post("predict", { ...query, samples }, signal),
        measured.draws(core, chosenContext(view), time, samples),
      ]);
      const [median, high, tail] = prediction.quantiles.map(({ value }) => value[first]);
      const limit = view.limit ?? tidy(high, 10 * (tail - median || Math.abs(high)));
      const limited = { ...query, limits: { [feature]: limit } };
      /** @type {Prediction} */
      const { exceedance } = await post("predict", limited, signal);

      const predicted = prediction.samples ?? [];
      fans.mark(time, prediction);
      bars.show(
        predicted.map((draw) => draw[first]),
        draws.map((draw) => draw[first]),
        limit,
        units[0],
      );
      const pair = (/** @type {number[]} */ draw) => [draw[first], draw[second]];
      dots.show(predicted.map(pair), draws.map(pair), units);
      across.textContent = `Across: ${feature}`;
      const interval = model.nominal_interval?.features.includes(feature) ? model.nominal_interval.length : null;
      binned.textContent = interval ? `${feature} is counted per ${duration(interval)}` : "";
      const going = model.layout === "snapshots" ? "" : `${percent(prediction.active)} of runs going · `;
      active.textContent = going + evidence(prediction.support);
      const where = `at ${duration(time, 4)}${circumstances(model, view, { ofCore: true })}`;
      chance.value = `${percent(exceedance?.any ?? 0)} chance that ${feature} exceeds ${amount(limit, units[0], { digits: 4 })} ${where}`;
      limitField.show(limit, units[0]);
      showTime(current());
      curl.line.textContent = asCurl("predict", limited);
    },
  };
}
