// How the duration or a peak responds to the context: a curve along one context, and a heat map over two.

import { post } from "./api.js";
import { chart, colour, dot, line, onDrag, padded, paint } from "./chart.js";
import { numberAxis, sameContext } from "./context.js";
import { box, heading, labelled, legend, note, onChangeOf, select } from "./dom.js";
import { compact } from "./format.js";

const CURVE_STEPS = 25;
const MAP_STEPS = 11;

/** A context's values, placed from 0 to 1. @type {(name: string, own: ContextRange, profiled: ProfiledContext[], count: number) => ResponseAxis} */
function responseAxis(name, own, profiled, count) {
  if ("labels" in own) {
    const steps = own.labels.slice(0, 2 * count);
    const at = (/** @type {number} */ share) => steps[Math.min(Math.floor(share * steps.length), steps.length - 1)];
    return { name, steps, at, share: (label) => (steps.indexOf(String(label)) + 0.5) / steps.length };
  }
  const { at, share } = numberAxis(name, own.range, profiled);
  return { name, at, share: (value) => share(Number(value)), steps: [...new Set(Array.from({ length: count }, (_, step) => at(step / (count - 1))))] };
}

/** Labels an axis of shares with the context's own values. @type {(axis: () => ResponseAxis) => import("uplot").Axis} */
function ticksOf(axis) {
  const shown = () => axis().steps.filter((_, index, all) => index % Math.ceil(all.length / 6) === 0);
  return { splits: () => shown().map(axis().share), values: () => shown().map((value) => (typeof value === "number" ? compact(value) : value.slice(0, 12))) };
}

/** @type {(explorer: Explorer, ranges: ContextRanges) => Panel} */
export function responsePanel({ model, features, profiled, view, signal, question, change }, ranges) {
  const names = Object.keys(ranges);
  const figure = select(["duration", ...(model.settings.detail === "samples" ? features.map((feature) => `peak ${feature}`) : [])], "duration", () => change({}));
  const [along, against] = [select(names, names[0], () => change({})), select(names, names[1], () => change({}))];
  const here = () => view.context ?? profiled[0].context;
  /** @type {(name: string, count: number) => ResponseAxis} */
  const axisOf = (name, count) => responseAxis(name, ranges[name], profiled, count);
  /** The context without the names that a chart varies. @type {(...varied: string[]) => Context} */
  const apartFrom = (...varied) => Object.fromEntries(Object.entries(here()).filter(([name]) => !varied.includes(name)));

  /** For each context: the chosen figure's 5th, 50th and 95th percentile. @type {(contexts: Context[]) => Promise<number[][]>} */
  const predict = async (contexts) => {
    const feature = figure.selectedIndex - 1;
    const asked = { ...question(), quantiles: [0.05, 0.5, 0.95], ...(feature < 0 ? { kind: "duration" } : { kind: "window", core: view.core }) };
    /** @type {{results: {quantiles?: {value: number | number[]}[], detail?: string}[]}} */
    const { results } = await post("predict/batch", { queries: contexts.map((context) => ({ ...asked, context: { ...here(), ...context } })) }, signal);
    return results.map(({ quantiles, detail }) => {
      if (!quantiles) throw new Error(detail);
      return quantiles.map(({ value }) => (typeof value === "number" ? value : value[feature]));
    });
  };

  const curve = { axis: axisOf(names[0], CURVE_STEPS), bands: [[0, 0, 0]].slice(1), holder: box("chart") };
  const drawCurve = (/** @type {Plot} */ plot) => paint(plot, (context, x, y) => {
    const { axis, bands } = curve;
    const points = (/** @type {number} */ level) => bands.map((band, step) => [x(axis.share(axis.steps[step])), y(band[level])]);
    const bottom = plot.bbox.top + plot.bbox.height;
    context.fillStyle = colour("predicted", 0.2);
    context.beginPath();
    [...points(0), ...points(2).reverse()].forEach(([left, top]) => context.lineTo(left, top));
    context.fill();
    line(context, points(1), colour("predicted"), 2);
    for (const known of profiled) {
      const left = x(axis.share(known.context[axis.name]));
      line(context, [[left, bottom], [left, bottom - 6 * devicePixelRatio]], colour("measured"), 1.5);
      if (figure.selectedIndex === 0 && sameContext(apartFrom(axis.name), known.context)) dot(context, left, y(known.duration), 3.5, colour("measured"));
    }
    const chosen = x(axis.share(here()[axis.name]));
    line(context, [[chosen, 0], [chosen, bottom]], colour("text"), 1.2);
  });
  const curvePlot = chart(curve.holder, signal, 220, {
    scales: { x: { range: () => [-0.02, 1.02] }, y: { range: () => (curve.bands.length ? padded(Math.min(...curve.bands.flat()), Math.max(...curve.bands.flat())) : [0, 1]) } },
    axes: [ticksOf(() => curve.axis)],
    hooks: { draw: [drawCurve] },
  });
  const inside = (/** @type {number} */ share) => Math.min(Math.max(share, 0), 1);
  onDrag(curvePlot, (share) => change({ context: { ...here(), [along.value]: curve.axis.at(inside(share)) }, limit: null }));
  const refreshCurve = onChangeOf(() => [figure.value, along.value, view.core, apartFrom(along.value)], async () => {
    const axis = axisOf(along.value, CURVE_STEPS);
    curve.holder.ariaLabel = `${figure.value} along ${axis.name}`;
    Object.assign(curve, { bands: await predict(axis.steps.map((value) => ({ [axis.name]: value }))), axis });
  });

  const map = { axes: [curve.axis, curve.axis], medians: [0].slice(1), holder: box("chart"), scale: note("") };
  const drawMap = (/** @type {Plot} */ plot) => paint(plot, (context, x, y) => {
    const { axes: [across, up], medians } = map;
    const [low, high] = [Math.min(...medians), Math.max(...medians)];
    /** @type {(axis: ResponseAxis, step: number) => number} */
    const edge = ({ steps, share }, step) => (step === 0 ? -1 : step === steps.length ? 2 : (share(steps[step - 1]) + share(steps[step])) / 2);
    medians.forEach((median, cell) => {
      const [column, row] = [Math.floor(cell / up.steps.length), cell % up.steps.length];
      const [left, right, top, bottom] = [x(edge(across, column)), x(edge(across, column + 1)), y(edge(up, row + 1)), y(edge(up, row))].map(Math.round);
      context.fillStyle = colour("predicted", 0.06 + (0.84 * (median - low)) / (high - low || 1));
      context.fillRect(left, top, right - left, bottom - top);
    });
    /** @type {(known: Context, radius: number, fill: string) => void} */
    const mark = (known, radius, fill) => dot(context, x(across.share(known[across.name])), y(up.share(known[up.name])), radius, fill);
    mark(here(), 6, colour("text"));
    profiled.forEach((known) => mark(known.context, 3.5, colour("measured")));
  });
  const whole = { range: () => /** @type {[number, number]} */ ([-0.05, 1.05]) };
  const mapPlot = chart(map.holder, signal, 220, { scales: { x: whole, y: whole }, axes: [0, 1].map((axis) => ({ ...ticksOf(() => map.axes[axis]), grid: { show: false } })), hooks: { draw: [drawMap] } });
  onDrag(mapPlot, (...shares) => change({ context: { ...here(), ...Object.fromEntries(map.axes.map((axis, index) => [axis.name, axis.at(inside(shares[index]))])) }, limit: null }));
  const refreshMap = onChangeOf(() => [figure.value, along.value, against.value, view.core, apartFrom(along.value, against.value)], async () => {
    const axes = [along, against].map(({ value }) => axisOf(value, MAP_STEPS));
    map.holder.ariaLabel = `Median ${figure.value} over ${axes[0].name} and ${axes[1].name}`;
    const cells = axes[0].steps.flatMap((across) => axes[1].steps.map((up) => ({ [axes[0].name]: across, [axes[1].name]: up })));
    const medians = (await predict(cells)).map((band) => band[1]);
    Object.assign(map, { axes, medians });
    map.scale.textContent = `Across: ${axes[0].name} · from ${compact(Math.min(...medians))} (palest) to ${compact(Math.max(...medians))}`;
  });

  const curveCard = box("card", heading("Response", ...legend({ median: "median", band: "90% band", measured: "profiled" })), curve.holder,
    box("row", labelled("Of", figure), ...(names.length > 1 ? [labelled("Along", along)] : [])));
  const mapCard = box("card", heading("Heat map", ...legend({ measured: "profiled" })), map.holder, box("row", labelled("Against", against), map.scale));
  return {
    cards: names.length > 1 ? [curveCard, mapCard] : [curveCard],
    async refresh() {
      if (against.value === along.value) against.value = names.find((name) => name !== along.value) ?? along.value;
      await refreshCurve();
      if (names.length > 1) await refreshMap();
      [curvePlot, mapPlot].forEach((plot) => plot.setData([[0, 1], [null, null]]));
    },
  };
}
