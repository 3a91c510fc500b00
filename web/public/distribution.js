// A predicted distribution against the measured one, alone and jointly.

import { chart, colour, dot, line, onDrag, padded, paint, percentAxis, redraw, unitAxis } from "./chart.js";
import { box } from "./dom.js";
import { tidy } from "./format.js";

const BINS = 40;
const DOTS = 600;

/** Leaves out the rarest values, which would squeeze the rest. @type {(values: number[]) => [number, number]} */
function usualRange(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted.length
    ? padded(sorted[Math.floor(0.005 * sorted.length)], sorted[Math.floor(0.995 * sorted.length)])
    : [0, 1];
}

/** @type {(values: number[], range: [number, number]) => number[]} */
function shares(values, [low, high]) {
  const bins = Array(BINS).fill(0);
  for (const value of values) {
    if (value >= low && value < high) bins[Math.floor(((value - low) / (high - low)) * BINS)] += 1 / values.length;
  }
  return bins;
}

/**
 * @param {string} label
 * @param {(limit: number) => void} onLimit
 * @param {AbortSignal} signal
 */
export function histogram(label, onLimit, signal) {
  const shown = {
    range: usualRange([]),
    predicted: [0],
    measured: [0],
    limit: 0,
    unit: /** @type {Unit} */ (undefined),
  };
  const edge = (/** @type {number} */ bin) => shown.range[0] + ((shown.range[1] - shown.range[0]) * bin) / BINS;
  const draw = (/** @type {Plot} */ plot) =>
    paint(plot, (context, x, y) => {
      const { top, height, left, width } = plot.bbox;
      const limit = Math.min(Math.max(x(shown.limit), left + 2), left + width - 2);
      context.fillStyle = colour("bad", 0.07);
      context.fillRect(limit, top, width, height);
      context.fillStyle = colour("predicted", 0.55);
      shown.predicted.forEach((share, bin) =>
        context.fillRect(x(edge(bin)), y(share), x(edge(bin + 1)) - x(edge(bin)) - 1, y(0) - y(share)),
      );
      line(
        context,
        shown.measured.flatMap((share, bin) => [
          [x(edge(bin)), y(share)],
          [x(edge(bin + 1)), y(share)],
        ]),
        colour("measured"),
        1.6,
      );
      line(
        context,
        [
          [limit, top],
          [limit, top + height],
        ],
        colour("bad"),
        2,
      );
      line(
        context,
        [
          [limit, top + 0.42 * height],
          [limit, top + 0.58 * height],
        ],
        colour("bad"),
        8,
      );
    });
  const holder = box("chart");
  const plot = chart(holder, signal, 200, {
    scales: {
      x: { range: () => shown.range },
      y: { range: () => [0, 1.08 * Math.max(0.01, ...shown.predicted, ...shown.measured)] },
    },
    axes: [unitAxis(() => shown.unit), percentAxis],
    hooks: { draw: [draw] },
  });
  holder.ariaLabel = label;
  onDrag(plot, (limit) => onLimit(tidy(limit, shown.range[1] - shown.range[0])));
  return {
    holder,
    /** @type {(predicted: number[], measured: number[], limit: number, unit: Unit) => void} */
    show(predicted, measured, limit, unit) {
      const range = usualRange([...predicted, ...measured]);
      Object.assign(shown, {
        range,
        limit,
        unit,
        predicted: shares(predicted, range),
        measured: measured.length ? shares(measured, range) : [],
      });
      redraw(plot);
    },
  };
}

/** @param {AbortSignal} signal */
export function scatter(signal) {
  /** @type {Record<string, number[][]>} */
  const shown = { predicted: [], measured: [] };
  /** @type {Unit[]} */
  let units = [];
  const range = (/** @type {number} */ axis) =>
    usualRange([...shown.predicted, ...shown.measured].map((point) => point[axis]));
  const draw = (/** @type {Plot} */ plot) =>
    paint(plot, (context, x, y) => {
      for (const [name, points] of Object.entries(shown)) {
        const fill = colour(name, 0.45);
        points
          .slice(0, DOTS)
          .forEach(([across, up]) => dot(context, x(across), y(up), name === "predicted" ? 2.8 : 1.5, fill));
      }
    });
  const holder = box("chart");
  const plot = chart(holder, signal, 200, {
    axes: [0, 1].map((axis) => unitAxis(() => units[axis])),
    scales: { x: { range: () => range(0) }, y: { range: () => range(1) } },
    hooks: { draw: [draw] },
  });
  holder.ariaLabel = "Predicted and measured pairs of two features";
  return {
    holder,
    /** @type {(predicted: number[][], measured: number[][], ofAxes: Unit[]) => void} */
    show(predicted, measured, ofAxes) {
      units = ofAxes;
      Object.assign(shown, { predicted, measured });
      redraw(plot);
    },
  };
}
