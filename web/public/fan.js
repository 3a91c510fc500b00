// One feature over time: predicted bands, some measured runs, and the snapshot times.

import { chart, colour, line, onDrag, padded, paint, unitAxis } from "./chart.js";
import { box, heading, note } from "./dom.js";
import { compact } from "./format.js";

/**
 * @param {string} feature
 * @param {string | undefined} unit
 * @param {number[]} snapshots
 * @param {(time: number) => void} onTime
 * @param {AbortSignal} signal
 */
export function fanCard(feature, unit, snapshots, onTime, signal) {
  /** @type {{rows: TimelineRow[], runs: number[][], time: number}} */
  const shown = { rows: [], runs: [], time: 0 };
  const [holder, readout] = [box("chart"), note("")];
  const range = () => padded(Math.min(...shown.rows.map((row) => row.p5)), Math.max(...shown.rows.map((row) => row.p99)));
  const draw = (/** @type {Plot} */ plot) => paint(plot, (context, x, y) => {
    const curve = (/** @type {Exclude<keyof TimelineRow, "feature">} */ column) => shown.rows.map((row) => [x(row.time), y(row[column])]);
    shown.runs.forEach((values) => line(context, values.map((value, step) => [x(shown.rows[step].time), y(value)]), colour("measured", 0.3), 0.8));
    context.fillStyle = colour("predicted", 0.2);
    for (const outline of [[...curve("p5"), ...curve("p95").reverse()], [...curve("p25"), ...curve("p75").reverse()]]) {
      context.beginPath();
      outline.forEach(([left, top]) => context.lineTo(left, top));
      context.fill();
    }
    line(context, curve("p99"), colour("predicted", 0.8), 1, [4, 3]);
    line(context, curve("p50"), colour("predicted"), 2);
    const bottom = plot.bbox.top + plot.bbox.height;
    snapshots.forEach((time) => line(context, [[x(time), bottom], [x(time), bottom - 6 * devicePixelRatio]], colour("muted"), 1));
    line(context, [[x(shown.time), 0], [x(shown.time), bottom]], colour("text"), 1.2);
  });
  const plot = chart(holder, signal, 180, { axes: [{}, unitAxis(unit)], scales: { y: { range: () => (shown.rows.length ? range() : [0, 1]) } }, series: [{}, { paths: () => null, points: { show: false } }], hooks: { draw: [draw] } });
  holder.ariaLabel = `${feature} over time${unit ? `, in ${unit}` : ""}`;
  onDrag(plot, onTime);
  return {
    card: box("card fan", heading(feature, readout), holder),
    /** `runs` have a value for each row. @type {(rows: TimelineRow[], runs: number[][]) => void} */
    show(rows, runs) {
      Object.assign(shown, { rows, runs });
      plot.setData([rows.map((row) => row.time), rows.map((row) => row.p50)]);
    },
    /** @type {(time: number, median: number, tail: number) => void} */
    mark(time, median, tail) {
      shown.time = time;
      readout.textContent = `median ${compact(median)} · p99 ${compact(tail)}`;
      plot.redraw(false);
    },
  };
}
