// A control for each context, with the profiled values marked.

import { box, element, labelled, note, numberField, select } from "./dom.js";
import { counted } from "./format.js";

const SLIDER_STEPS = 200;
const MOST_MARKS = 120;

/**
 * A number's profiled range, as shares from 0 to 1. It is logarithmic where the range is positive and wide.
 * @type {(name: string, range: [number, number], profiled: ProfiledContext[]) => NumberAxis}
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
  return { values, share, at, steps: isWhole && warp === Number && high - low <= SLIDER_STEPS ? high - low : SLIDER_STEPS };
}

/** @type {(one: Context, other: Context) => boolean} */
export const sameContext = (one, other) => Object.entries(one).every(([name, value]) => other[name] === value);

/** @type {(context: Context) => string} */
export const describeContext = (context) => Object.entries(context).map(([name, value]) => `${name} ${value}`).join(", ");

/** The link's context, with the middle of each range by default. @type {(params: URLSearchParams, ranges: ContextRanges, profiled: ProfiledContext[]) => Context | null} */
export function readContext(params, ranges, profiled) {
  if (!profiled.length || params.get("context") === "any") return null;
  return Object.fromEntries(Object.entries(ranges).map(([name, own]) => {
    const asked = params.get(`context.${name}`) ?? "";
    if ("labels" in own) return [name, own.labels.includes(asked) ? asked : own.labels[0]];
    const number = parseFloat(asked);
    return [name, number >= own.range[0] && number <= own.range[1] ? number : numberAxis(name, own.range, profiled).at(0.5)];
  }));
}

/** @type {(name: string, range: [number, number], profiled: ProfiledContext[], choose: (value: number) => void) => {control: HTMLElement, show: (value: number) => void}} */
function numberControl(name, [low, high], profiled, choose) {
  const axis = numberAxis(name, [low, high], profiled);
  const field = numberField((value) => choose(Math.min(Math.max(value ?? low, low), high)));
  const slider = element("input", { type: "range", min: "0", max: String(axis.steps), disabled: low === high, ariaLabel: `${name} slider` });
  const valueOfSlider = () => {
    const share = slider.valueAsNumber / axis.steps;
    return axis.values.find((value) => Math.abs(axis.share(value) - share) < 0.6 / axis.steps) ?? axis.at(share);
  };
  slider.oninput = () => choose(valueOfSlider());
  const marks = axis.values.filter((_, index) => index % Math.ceil(axis.values.length / MOST_MARKS) === 0).map((value) => {
    const mark = element("span", { title: `Profiled: ${name} ${value}`, onclick: () => choose(value) });
    mark.style.left = `${100 * axis.share(value)}%`;
    return mark;
  });
  return {
    control: box("context", labelled(name, field), box("track", slider, box("marks", ...marks))),
    show(value) {
      field.show(value);
      slider.ariaValueText = String(value);
      // Setting it during a drag would pull it back to the last whole number.
      if (valueOfSlider() !== value) slider.valueAsNumber = axis.steps * axis.share(value);
    },
  };
}

/** @type {(explorer: Explorer, ranges: ContextRanges) => Panel} */
export function contextControls({ view, profiled, change }, ranges) {
  let latest = view.context ?? readContext(new URLSearchParams(), ranges, profiled) ?? {};
  /** @type {(name: string, value: number | string) => void} */
  const choose = (name, value) => change({ context: (latest = { ...latest, [name]: value }), limit: null });
  const controls = Object.entries(ranges).map(([name, own]) => {
    if ("labels" in own) {
      const picker = select(own.labels, String(latest[name]), (label) => choose(name, label));
      return { control: labelled(name, picker), refresh: () => (picker.value = String(latest[name])) };
    }
    const { control, show } = numberControl(name, own.range, profiled, (value) => choose(name, value));
    return { control, refresh: () => show(Number(latest[name])) };
  });
  const any = element("input", { type: "checkbox" });
  any.onchange = () => change({ context: any.checked ? null : latest, limit: null });
  const verdict = note("");
  return {
    cards: [box("row", ...controls.map(({ control }) => control), labelled("Any context", any), verdict)],
    async refresh() {
      latest = view.context ?? latest;
      any.checked = !view.context;
      controls.forEach(({ refresh }) => refresh());
      const runs = profiled.find(({ context }) => sameContext(context, latest))?.runs;
      const own = runs ? `Profiled, with ${counted(runs, "run")}` : "Never profiled";
      verdict.textContent = view.context ? own : `All ${counted(profiled.length, "context")} together`;
    },
  };
}
