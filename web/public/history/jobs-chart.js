// One resource of a kind's jobs as dots, with the kills marked and the recommendation drawn over them.

import { chart, colour, dot, line, padded, paint, redraw, unitAxis } from "../chart.js";
import { box, note } from "../dom.js";
import { amount, tickSteps } from "../format.js";

const HOUR = 3600;
/** Between an axis' dates, in seconds. */
const DATE_STEPS = [
  1,
  10,
  60,
  600,
  HOUR,
  6 * HOUR,
  ...[1, 2, 7, 14, 30, 91, 365, 3650].map((days) => days * 24 * HOUR),
];

/** In UTC, as the service takes dates. @type {(ticks: number[]) => string[]} */
function dates(ticks) {
  const isWithinDays = ticks.length > 1 && ticks[1] - ticks[0] < 24 * HOUR;
  return ticks.map((tick) =>
    new Date(1000 * tick)
      .toISOString()
      .slice(...(isWithinDays ? [5, 16] : [0, 10]))
      .replace("T", " "),
  );
}

/** @param {AbortSignal} signal */
export function jobsChart(signal) {
  /** @type {JobsPlot} */
  let shown = { title: "", across: "order", unit: undefined, acrossUnit: undefined, jobs: [], limits: [] };
  const draw = (/** @type {Plot} */ plot) =>
    paint(plot, (context, x, y) => {
      const [size, fitted, killed] = [
        4 * devicePixelRatio,
        colour("predicted", shown.jobs.length > 200 ? 0.35 : 0.7),
        colour("bad"),
      ];
      shown.jobs.forEach(({ at, used, wasKilled }) => wasKilled || dot(context, x(at), y(used), 2.5, fitted));
      for (const { at, used } of shown.jobs.filter((job) => job.wasKilled)) {
        [-size, size].forEach((slant) =>
          line(
            context,
            [
              [x(at) - size, y(used) - slant],
              [x(at) + size, y(used) + slant],
            ],
            killed,
            1.6,
          ),
        );
      }
      line(
        context,
        shown.limits.map(([at, limit]) => [x(at), y(limit)]),
        colour("good"),
        2,
      );
    });
  const acrossRange = () => {
    const places = shown.jobs.map(({ at }) => at);
    const [low, high] = places.length ? [Math.min(...places), Math.max(...places)] : [0, 1];
    // `padded` would put a twentieth of all time since 1970 around one date.
    return low === high ? padded(low - 0.5, high + 0.5) : padded(low, high);
  };
  /** @type {import("uplot").Axis} */
  const axis = {
    space: 85,
    incrs: () =>
      shown.across === "end"
        ? DATE_STEPS
        : tickSteps(shown.acrossUnit).filter((step) => shown.across === "context" || step >= 1),
    values: (_, ticks) =>
      shown.across === "end" ? dates(ticks) : ticks.map((tick) => amount(tick, shown.acrossUnit, { digits: 5 })),
  };
  const [title, holder] = [note(""), box("chart")];
  const plot = chart(holder, signal, 190, {
    scales: {
      x: { range: acrossRange },
      y: {
        range: () =>
          padded(0, Math.max(0, ...shown.jobs.map(({ used }) => used), ...shown.limits.map(([, limit]) => limit))),
      },
    },
    axes: [axis, unitAxis(() => shown.unit)],
    hooks: { draw: [draw] },
  });
  const card = box("stack", title, holder);
  /** Null hides it. @param {JobsPlot | null} latest */
  const show = (latest) => {
    card.hidden = !latest?.jobs.length;
    if (!latest) return;
    shown = latest;
    title.textContent = latest.title;
    holder.ariaLabel = `${latest.title}: ${latest.jobs.length} jobs, of which ${latest.jobs.filter((job) => job.wasKilled).length} were killed`;
    redraw(plot);
  };
  return { card, show };
}
