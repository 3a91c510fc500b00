// One feature over time: predicted bands, some measured runs, the snapshot times, and what is recommended.

import { caption, chart, colour, line, onDrag, padded, paint, unitAxis } from "../chart.js";
import { box, heading, note } from "../dom.js";
import { amount, duration } from "../format.js";

/**
 * @param {string} feature
 * @param {Unit} unit
 * @param {number[]} snapshots
 * @param {(time: number) => void} onTime
 * @param {AbortSignal} signal
 */
export function fanCard(feature, unit, snapshots, onTime, signal) {
  /** @type {{rows: FanRow[], runs: number[][], time: number, steps: {from: number, limit: number}[], phases: {time: number, label: string}[]}} */
  const shown = { rows: [], runs: [], time: 0, steps: [], phases: [] };
  const [holder, readout] = [box("chart"), note("")];
  const range = () => {
    const tops = [...shown.rows.map((row) => row.p99), ...shown.steps.map((step) => step.limit)];
    return shown.rows.length ? padded(Math.min(...shown.rows.map((row) => row.p5)), Math.max(...tops)) : padded(0, 1);
  };
  const draw = (/** @type {Plot} */ plot) =>
    paint(plot, (context, x, y) => {
      const curve = (/** @type {Exclude<keyof FanRow, "feature">} */ column) =>
        shown.rows.map((row) => [x(row.time), y(row[column])]);
      shown.runs.forEach((values) =>
        line(
          context,
          values.map((value, step) => [x(shown.rows[step].time), y(value)]),
          colour("measured", 0.3),
          0.8,
        ),
      );
      context.fillStyle = colour("predicted", 0.2);
      for (const outline of [
        [...curve("p5"), ...curve("p95").reverse()],
        [...curve("p25"), ...curve("p75").reverse()],
      ]) {
        context.beginPath();
        outline.forEach(([left, top]) => context.lineTo(left, top));
        context.fill();
      }
      line(context, curve("p99"), colour("predicted", 0.8), 1, [4, 3]);
      line(context, curve("p50"), colour("predicted"), 2);
      const [bottom, right] = [plot.bbox.top + plot.bbox.height, plot.bbox.left + plot.bbox.width];
      snapshots.forEach((time) =>
        line(
          context,
          [
            [x(time), bottom],
            [x(time), bottom - 6 * devicePixelRatio],
          ],
          colour("muted"),
          1,
        ),
      );
      const ends = [...shown.steps.slice(1).map(({ from }) => x(from)), right];
      line(
        context,
        shown.steps.flatMap(({ from, limit }, step) => [
          [x(from), y(limit)],
          [ends[step], y(limit)],
        ]),
        colour("good"),
        2,
      );
      shown.phases.forEach(({ time, label }, phase) => {
        if (phase)
          line(
            context,
            [
              [x(time), 0],
              [x(time), bottom],
            ],
            colour("good"),
            1.2,
            [3, 3],
          );
        caption(
          context,
          plot,
          label,
          x(time),
          plot.bbox.top + (7 + 13 * (phase % 4)) * devicePixelRatio,
          colour("good"),
        );
      });
      line(
        context,
        [
          [x(shown.time), 0],
          [x(shown.time), bottom],
        ],
        colour("text"),
        1.2,
      );
    });
  const plot = chart(holder, signal, 180, {
    axes: [unitAxis(() => "s"), unitAxis(() => unit)],
    scales: { y: { range } },
    series: [{}, { paths: () => null, points: { show: false } }],
    hooks: { draw: [draw] },
  });
  onDrag(plot, onTime);
  /** @param {Partial<typeof shown>} changes `runs` have a value for each of the `rows`. */
  const show = (changes) => {
    const { rows, steps, phases } = Object.assign(shown, changes);
    const phaseStarts = phases.map(({ time, label }) => `${label} from ${duration(time)}`).join(", ");
    holder.ariaLabel = `${feature} over time${steps.length ? `, under a limit of ${steps.length} steps` : ""}${phaseStarts && `, with phases: ${phaseStarts}`}`;
    plot.setData([rows.map((row) => row.time), rows.map((row) => row.p50)]);
  };
  return {
    card: box("card fan", heading(feature, readout), holder),
    show,
    /** @type {(time: number, median: number, tail: number) => void} */
    mark(time, median, tail) {
      readout.textContent = `at ${duration(time)}: median ${amount(median, unit)} · p99 ${amount(tail, unit)}`;
      show({ time });
    },
  };
}
