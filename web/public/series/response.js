// How the duration or a peak responds to the context: a curve along one context, and a heat map over two.

import { batch } from "../api.js";
import { chart, colour, dot, line, onDrag, padded, paint, redraw, unitAxis } from "../chart.js";
import { numberAxis, sameContext } from "./context.js";
import { box, heading, labelled, legend, note, offer, select } from "../dom.js";
import { amount, compact, describeContext, unitOf } from "../format.js";

const CURVE_STEPS = 25;
const MAP_STEPS = 11;
const DURATION = "duration";
const PEAK = "peak ";

/** A context's values, placed from 0 to 1. @type {(name: string, own: Schemas["ContextRange"], profiled: ProfiledContext[], count: number) => ResponseAxis} */
function responseAxis(name, own, profiled, count) {
  if ("labels" in own) {
    const steps = own.labels.slice(0, 2 * count);
    const at = (/** @type {number} */ share) => steps[Math.min(Math.floor(share * steps.length), steps.length - 1)];
    return { name, steps, at, share: (label) => (steps.indexOf(String(label)) + 0.5) / steps.length };
  }
  const { at, share } = numberAxis(name, own.range, profiled);
  return {
    name,
    at,
    share: (value) => share(Number(value)),
    steps: [...new Set(Array.from({ length: count }, (_, step) => at(step / (count - 1))))],
  };
}

/** Labels an axis of shares with the context's own values. @type {(axis: () => ResponseAxis) => import("uplot").Axis} */
function ticksOf(axis) {
  const shown = () => axis().steps.filter((_, index, all) => index % Math.ceil(all.length / 6) === 0);
  return {
    splits: () => shown().map(axis().share),
    values: () => shown().map((value) => (typeof value === "number" ? compact(value) : value.slice(0, 12))),
  };
}

/** The figures that a response can be of. @type {(model: ReadyModel, features: string[]) => string[]} */
export const responseFigures = (model, features) => [
  DURATION,
  ...(model.settings.detail === "samples" ? features.map((feature) => PEAK + feature) : []),
];

/** @type {(view: View, model: Model) => Unit} */
const unitOfFigure = ({ of }, { units }) => (of === DURATION ? "s" : unitOf(of.slice(PEAK.length), units));

/** The context without the names that a chart varies. @type {(view: View, ...varied: string[]) => Context} */
const apartFrom = ({ context }, ...varied) =>
  Object.fromEntries(Object.entries(context).filter(([name]) => !varied.includes(name)));

/** What a chart holds still. @type {(view: View, model: ReadyModel, ...varied: string[]) => string} */
function heldStill(view, model, ...varied) {
  const others = describeContext(apartFrom(view, ...varied));
  const core = view.of !== DURATION && model.settings.cores.length > 1 ? ` on core ${view.core}` : "";
  return `${core}${others && `, at ${others}`}`;
}

/** For each context: the figure's 5th, 50th and 95th percentile. @type {(explorer: Explorer, view: View, contexts: Context[]) => Promise<number[][]>} */
async function predict({ model, signal }, view, contexts) {
  const figure =
    view.of === DURATION
      ? { kind: "duration" }
      : { kind: "window", core: view.core, features: [view.of.slice(PEAK.length)] };
  const queries = contexts.map((context) => ({
    model: model.id,
    quantiles: [0.05, 0.5, 0.95],
    ...figure,
    context: { ...view.context, ...context },
  }));
  /** @type {{quantiles: {value: number | number[]}[]}[]} */
  const answers = await batch(queries, signal);
  return answers.map(({ quantiles }) => quantiles.flatMap(({ value }) => value));
}

const inside = (/** @type {number} */ share) => Math.min(Math.max(share, 0), 1);

/** `runs` are the measured ones, or where those are not known, each context's median. @type {(explorer: Explorer, runs: {context: Context, duration: number}[]) => Panel<View>} */
export function curvePanel(explorer, runs) {
  const { model, features, profiled, current, signal, change } = explorer;
  const names = Object.keys(model.contexts);
  const axisOf = (/** @type {string} */ name) => responseAxis(name, model.contexts[name], profiled, CURVE_STEPS);
  /** @type {{view: View, axis: ResponseAxis, bands: number[][], dots: typeof runs}} */
  const shown = { view: current(), axis: axisOf(current().along), bands: [], dots: [] };
  const draw = (/** @type {Plot} */ plot) =>
    paint(plot, (context, x, y) => {
      const { axis, bands, dots } = shown;
      const points = (/** @type {number} */ level) =>
        bands.map((band, step) => [x(axis.share(axis.steps[step])), y(band[level])]);
      const across = (/** @type {Context} */ own) => x(axis.share(own[axis.name]));
      const bottom = plot.bbox.top + plot.bbox.height;
      context.fillStyle = colour("predicted", 0.2);
      context.beginPath();
      [...points(0), ...points(2).reverse()].forEach(([left, top]) => context.lineTo(left, top));
      context.fill();
      line(context, points(1), colour("predicted"), 2);
      const measured = colour("measured");
      profiled.forEach((known) =>
        line(
          context,
          [
            [across(known.context), bottom],
            [across(known.context), bottom - 6 * devicePixelRatio],
          ],
          measured,
          1.5,
        ),
      );
      dots.forEach((run) => dot(context, across(run.context), y(run.duration), 2.8, measured));
      line(
        context,
        [
          [across(current().context), 0],
          [across(current().context), bottom],
        ],
        colour("text"),
        1.2,
      );
    });
  const range = () => {
    const values = [...shown.bands.flat(), ...shown.dots.map((run) => run.duration)];
    return values.length ? padded(Math.min(...values), Math.max(...values)) : padded(0, 1);
  };
  const [holder, description] = [box("chart"), note("")];
  const plot = chart(holder, signal, 220, {
    scales: { x: { range: () => [-0.02, 1.02] }, y: { range } },
    axes: [ticksOf(() => shown.axis), unitAxis(() => unitOfFigure(shown.view, model))],
    hooks: { draw: [draw] },
  });
  onDrag(plot, (share) =>
    change({ context: { ...current().context, [shown.axis.name]: shown.axis.at(inside(share)) }, isAnyContext: false }),
  );
  const figure = select(responseFigures(model, features), current().of, (of) => change({ of }));
  const along = select(names, current().along, (along) => change({ along }));
  const controls = box("row", labelled("Of", figure), ...(names.length > 1 ? [labelled("Along", along)] : []));
  return {
    cards: [
      box(
        "card",
        heading("Response", ...legend({ median: "median", band: "90% band", measured: "profiled" })),
        holder,
        description,
        controls,
      ),
    ],
    inputs: (view) => [view.of, view.along, view.core, apartFrom(view, view.along)],
    show: () => redraw(plot),
    async load(view) {
      const axis = axisOf(view.along);
      const bands = await predict(
        explorer,
        view,
        axis.steps.map((value) => ({ [axis.name]: value })),
      );
      const dots =
        view.of === DURATION ? runs.filter((run) => sameContext(apartFrom(view, axis.name), run.context)) : [];
      Object.assign(shown, { view, axis, bands, dots });
      description.textContent =
        holder.ariaLabel = `The ${view.of} along ${axis.name}${heldStill(view, model, axis.name)}`;
      redraw(plot);
    },
  };
}

/** For a model of at least two contexts. @type {(explorer: Explorer) => Panel<View>} */
export function mapPanel(explorer) {
  const { model, profiled, current, signal, change } = explorer;
  const axesOf = (/** @type {View} */ { along, against }) =>
    [along, against].map((name) => responseAxis(name, model.contexts[name], profiled, MAP_STEPS));
  /** @type {{axes: ResponseAxis[], medians: number[]}} */
  const shown = { axes: axesOf(current()), medians: [] };
  const draw = (/** @type {Plot} */ plot) =>
    paint(plot, (context, x, y) => {
      const {
        axes: [across, up],
        medians,
      } = shown;
      const [low, high] = [Math.min(...medians), Math.max(...medians)];
      /** @type {(axis: ResponseAxis, step: number) => number} */
      const edge = ({ steps, share }, step) =>
        step === 0 ? -1 : step === steps.length ? 2 : (share(steps[step - 1]) + share(steps[step])) / 2;
      medians.forEach((median, cell) => {
        const [column, row] = [Math.floor(cell / up.steps.length), cell % up.steps.length];
        const [left, right, top, bottom] = [
          x(edge(across, column)),
          x(edge(across, column + 1)),
          y(edge(up, row + 1)),
          y(edge(up, row)),
        ].map(Math.round);
        // The style sheet's `.ramp` has the same ends.
        context.fillStyle = colour("predicted", 0.06 + (0.84 * (median - low)) / (high - low || 1));
        context.fillRect(left, top, right - left, bottom - top);
      });
      /** @type {(known: Context, radius: number, fill: string) => void} */
      const mark = (known, radius, fill) =>
        dot(context, x(across.share(known[across.name])), y(up.share(known[up.name])), radius, fill);
      mark(current().context, 6, colour("text"));
      // All dots together take the same area, however many there are.
      const [radius, measured] = [Math.min(3.5, 16 / Math.sqrt(profiled.length)), colour("measured")];
      profiled.forEach((known) => mark(known.context, radius, measured));
    });
  const whole = { range: () => /** @type {[number, number]} */ ([-0.05, 1.05]) };
  const [holder, description, scale] = [box("chart"), note(""), box("row muted")];
  const axes = [0, 1].map((axis) => ({ ...ticksOf(() => shown.axes[axis]), grid: { show: false } }));
  const plot = chart(holder, signal, 220, { scales: { x: whole, y: whole }, axes, hooks: { draw: [draw] } });
  onDrag(plot, (...shares) => {
    const picked = Object.fromEntries(shown.axes.map((axis, index) => [axis.name, axis.at(inside(shares[index]))]));
    change({ context: { ...current().context, ...picked }, isAnyContext: false });
  });
  const against = select([], "", (against) => change({ against }));
  return {
    cards: [
      box(
        "card",
        heading("Heat map", ...legend({ measured: "profiled" })),
        holder,
        description,
        box("row", labelled("Against", against), scale),
      ),
    ],
    inputs: (view) => [view.of, view.along, view.against, view.core, apartFrom(view, view.along, view.against)],
    show(view) {
      offer(
        against,
        Object.keys(model.contexts).filter((name) => name !== view.along),
        view.against,
      );
      redraw(plot);
    },
    async load(view) {
      const [across, up] = axesOf(view);
      const cells = across.steps.flatMap((one) => up.steps.map((other) => ({ [across.name]: one, [up.name]: other })));
      const medians = (await predict(explorer, view, cells)).map((band) => band[1]);
      Object.assign(shown, { axes: [across, up], medians });
      description.textContent =
        holder.ariaLabel = `Median ${view.of} over ${across.name} (across) and ${up.name} (up)${heldStill(view, model, across.name, up.name)}`;
      const [low, high] = [Math.min(...medians), Math.max(...medians)].map((median) =>
        amount(median, unitOfFigure(view, model)),
      );
      scale.replaceChildren(low, box("ramp"), high);
      redraw(plot);
    },
  };
}
