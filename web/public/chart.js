// What all charts share: theme, readable axes, size and dragging.

import { amount, compact, tickSteps } from "./format.js";

/** One of the style sheet's colours. @type {(name: string, opacity?: number) => string} */
export const colour = (name, opacity = 1) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim() +
  Math.round(255 * opacity)
    .toString(16)
    .padStart(2, "0");

/**
 * A chart that follows its holder's width and the theme, until `signal`.
 * @param {HTMLElement} holder
 * @param {AbortSignal} signal
 * @param {number} height
 * @param {Partial<PlotOptions>} options
 * @returns {Plot}
 */
export function chart(holder, signal, height, options) {
  /** @type {(size: number, own?: import("uplot").Axis) => import("uplot").Axis} */
  const axis = (size, own) => ({
    size,
    font: "11px system-ui, sans-serif",
    stroke: () => colour("muted"),
    grid: { stroke: () => colour("line"), width: 1 },
    ticks: { show: false },
    values: (_, ticks) => ticks.map((tick) => compact(tick, 6)),
    ...own,
  });
  const axes = [axis(24, { space: 72, ...options.axes?.[0] }), axis(68, options.axes?.[1])];
  const scales = { ...options.scales, x: { time: false, ...options.scales?.x } };
  const plot = new uPlot(
    {
      width: 300,
      height,
      padding: [8, 26, 0, 0],
      series: [{}, {}],
      legend: { show: false },
      cursor: { show: false },
      ...options,
      axes,
      scales,
    },
    [[], []],
    holder,
  );
  holder.role = "img";
  const resizing = new ResizeObserver(() => holder.clientWidth && plot.setSize({ width: holder.clientWidth, height }));
  resizing.observe(holder);
  addEventListener("theme", () => plot.redraw(false), { signal });
  signal.addEventListener("abort", () => {
    resizing.disconnect();
    plot.destroy();
  });
  return plot;
}

/** Ticks that read as people write amounts of the unit. @type {(unit: () => Unit) => import("uplot").Axis} */
export const unitAxis = (unit) => ({
  incrs: () => tickSteps(unit()),
  values: (_, ticks) => ticks.map((tick) => (tick ? amount(tick, unit(), { digits: 5 }) : "0")),
});

/** @type {import("uplot").Axis} */
export const percentAxis = {
  size: 50,
  values: (_, ticks) => ticks.map((tick) => `${Number((100 * tick).toPrecision(4))}%`),
};

/** For a chart that draws itself from data of its own. @type {(plot: Plot) => void} */
export const redraw = (plot) =>
  plot.setData([
    [0, 1],
    [null, null],
  ]);

/**
 * Draws in data coordinates, clipped to the plot's area.
 * @param {Plot} plot
 * @param {(context: CanvasRenderingContext2D, x: (value: number) => number, y: (value: number) => number) => void} draw
 */
export function paint(plot, draw) {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.lineJoin = "round";
  draw(
    ctx,
    (value) => plot.valToPos(value, "x", true),
    (value) => plot.valToPos(value, "y", true),
  );
  ctx.restore();
}

/** @type {(context: CanvasRenderingContext2D, points: number[][], stroke: string, width: number, dash?: number[]) => void} */
export function line(context, points, stroke, width, dash = []) {
  Object.assign(context, { strokeStyle: stroke, lineWidth: width * devicePixelRatio });
  context.setLineDash(dash.map((length) => length * devicePixelRatio));
  context.beginPath();
  points.forEach(([x, y]) => context.lineTo(x, y));
  context.stroke();
}

/** @type {(context: CanvasRenderingContext2D, x: number, y: number, radius: number, fill: string) => void} */
export function dot(context, x, y, radius, fill) {
  context.fillStyle = fill;
  context.beginPath();
  context.arc(x, y, radius * devicePixelRatio, 0, 2 * Math.PI);
  context.fill();
}

/** Text that stays inside the plot. @type {(context: CanvasRenderingContext2D, plot: Plot, text: string, x: number, y: number, fill: string) => void} */
export function caption(context, { bbox }, text, x, y, fill) {
  Object.assign(context, {
    fillStyle: fill,
    font: `${11 * devicePixelRatio}px system-ui, sans-serif`,
    textAlign: "left",
    textBaseline: "middle",
  });
  const margin = 7 * devicePixelRatio;
  const width = context.measureText(text).width;
  const fitsRight = x + margin + width <= bbox.left + bbox.width;
  context.fillText(
    text,
    fitsRight ? x + margin : x - margin - width,
    Math.min(Math.max(y, bbox.top + margin), bbox.top + bbox.height - margin),
  );
}

/** A finger that has moved less than so many pixels may still be about to scroll the page. */
const SWIPE_PIXELS = 10;

/**
 * Reports the values under a click, a tap or a sideways drag. The browser cancels a touch that turns into scrolling, so a
 * touch counts only once it has ended or gone sideways.
 * @type {(plot: Plot, onMove: (x: number, y: number) => void) => void}
 */
export function onDrag(plot, onMove) {
  const { over } = plot;
  plot.root.classList.add("draggable");
  /** @type {PointerEvent | null} */
  let press = null;
  let isDragging = false;
  /** @param {PointerEvent} event */
  const report = ({ clientX, clientY }) => {
    const { left, top } = over.getBoundingClientRect();
    onMove(
      plot.posToVal(Math.min(Math.max(clientX - left, 0), over.clientWidth), "x"),
      plot.posToVal(clientY - top, "y"),
    );
  };
  /** @type {(from: PointerEvent, to: PointerEvent) => number[]} */
  const distances = (from, to) => [to.clientX - from.clientX, to.clientY - from.clientY].map(Math.abs);
  over.onpointerdown = (event) => {
    // With Ctrl, a Mac opens its menu. A second finger starts a pinch.
    press = event.button === 0 && !event.ctrlKey && event.isPrimary ? event : null;
    isDragging = Boolean(press) && event.pointerType === "mouse";
    if (press) over.setPointerCapture(event.pointerId);
    if (isDragging) report(event);
  };
  over.onpointermove = (event) => {
    if (!press) return;
    const [sideways, upwards] = distances(press, event);
    isDragging ||= sideways > SWIPE_PIXELS && sideways > 2 * upwards;
    if (isDragging) report(event);
  };
  over.onpointerup = (event) => {
    if (press && !isDragging && Math.hypot(...distances(press, event)) < SWIPE_PIXELS) report(event);
    press = null;
  };
  // A long press opens the menu.
  over.onpointercancel = over.oncontextmenu = () => (press = null);
}

/** A range with a margin, which stays above zero for counts. @type {(low: number, high: number) => [number, number]} */
export function padded(low, high) {
  const margin = 0.06 * (high - low) || 0.05 * Math.abs(high) || 1;
  return [low >= 0 ? Math.max(0, low - margin) : low - margin, high + margin];
}
