// A control for each context, with the profiled values marked.

import { box, checkbox, element, labelled, note, numberField, select } from "../dom.js";
import { counted } from "../format.js";

const SLIDER_STEPS = 200;
const MOST_MARKS = 120;

/**
 * A number's profiled range, as shares from 0 to 1. It is logarithmic where the range is positive and wide.
 * @type {(name: string, range: number[], profiled: ProfiledContext[]) => NumberAxis}
 */
export function numberAxis(name, [low, high], profiled) {
  const values = [...new Set(profiled.map(({ context }) => Number(context[name])))].sort((a, b) => a - b);
  const isWhole = values.every(Number.isInteger);
  const [warp, unwarp] = low > 0 && high > 8 * low ? [Math.log, Math.exp] : [Number, Number];
  const share = (/** @type {number} */ value) => (warp(value) - warp(low)) / (warp(high) - warp(low) || 1);
  /** @param {number} wanted */
  const at = (wanted) => {
    const exact = unwarp(warp(low) + wanted * (warp(high) - warp(low)));
    const step = isWhole ? 1 : 10 ** Math.floor(Math.log10(Math.min(high - low, Math.abs(exact)) || 1) - 2);
    return Math.min(Math.max(Number((Math.round(exact / step) * step).toPrecision(12)), low), high);
  };
  return {
    values,
    share,
    at,
    steps: isWhole && warp === Number && high - low <= SLIDER_STEPS ? high - low : SLIDER_STEPS,
  };
}

/** @type {(one: Context, other: Context) => boolean} */
export const sameContext = (one, other) => Object.entries(one).every(([name, value]) => other[name] === value);

/** @type {(name: string, range: number[], profiled: ProfiledContext[], choose: (value: number) => void) => {control: HTMLElement, show: (value: number) => void}} */
function numberControl(name, [low, high], profiled, choose) {
  const axis = numberAxis(name, [low, high], profiled);
  const field = numberField(name, (value) => choose(Math.min(Math.max(value ?? low, low), high)));
  const slider = element("input", {
    type: "range",
    min: "0",
    max: String(axis.steps),
    disabled: low === high,
    ariaLabel: `${name} slider`,
  });
  const valueOfSlider = () => {
    const share = slider.valueAsNumber / axis.steps;
    return axis.values.find((value) => Math.abs(axis.share(value) - share) < 0.6 / axis.steps) ?? axis.at(share);
  };
  slider.oninput = () => choose(valueOfSlider());
  const marks = axis.values
    .filter((_, index) => index % Math.ceil(axis.values.length / MOST_MARKS) === 0)
    .map((value) => {
      const mark = element("span", { title: `Profiled: ${name} ${value}`, onclick: () => choose(value) });
      mark.style.left = `${100 * axis.share(value)}%`;
      return mark;
    });
  return {
    control: box("context", field.control, box("track", slider, box("marks", ...marks))),
    show(value) {
      field.show(value);
      slider.ariaValueText = String(value);
      // Setting it during a drag would pull it back to the last whole number.
      if (valueOfSlider() !== value) slider.valueAsNumber = axis.steps * axis.share(value);
    },
  };
}

/** @type {(explorer: Explorer) => Panel<View>} */
export function contextControls({ model, current, profiled, change }) {
  /** @type {(name: string, value: number | string) => void} */
  const choose = (name, value) => change({ context: { ...current().context, [name]: value }, isAnyContext: false });
  /** @type {{control: HTMLElement, show: (context: Context) => void}[]} */
  const controls = Object.entries(model.contexts).map(([name, own]) => {
    if ("labels" in own) {
      const picker = select(own.labels, own.labels[0], (label) => choose(name, label));
      return { control: labelled(name, picker), show: (context) => (picker.value = String(context[name])) };
    }
    const { control, show } = numberControl(name, own.range, profiled, (value) => choose(name, value));
    return { control, show: (context) => show(Number(context[name])) };
  });
  const [any, verdict] = [checkbox(false, (isAnyContext) => change({ isAnyContext })), note("")];
  return {
    cards: [box("row", ...controls.map(({ control }) => control), labelled("Any context", any), verdict)],
    inputs: () => [],
    load: async () => {},
    show({ context, isAnyContext }) {
      any.checked = isAnyContext;
      controls.forEach(({ show }) => show(context));
      const runs = profiled.find((known) => sameContext(known.context, context))?.runs;
      const own = runs ? `Profiled, with ${counted(runs, "run")}` : "Never profiled";
      verdict.textContent = isAnyContext ? `All ${counted(profiled.length, "context")} together` : own;
    },
  };
}
