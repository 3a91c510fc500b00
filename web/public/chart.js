// What all charts share: theme, readable axes, size and dragging.

import { compact } from "./format.js";

/** One of the style sheet's colours. @type {(name: string, opacity?: number) => string} */
export const colour = (name, opacity = 1) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim() + Math.round(255 * opacity).toString(16).padStart(2, "0");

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
  const axes = [axis(24, { space: 60, ...options.axes?.[0] }), axis(50, options.axes?.[1])];
  const scales = { ...options.scales, x: { time: false, ...options.scales?.x } };
  const plot = new uPlot({ width: 300, height, padding: [8, 14, 0, 0], series: [{}, {}], legend: { show: false }, cursor: { show: false }, ...options, axes, scales }, [[], []], holder);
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

/** @type {(unit: string | undefined) => import("uplot").Axis} */
export const unitAxis = (unit) => (unit ? { label: unit, labelSize: 14, labelFont: "11px system-ui, sans-serif" } : {});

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
  draw(ctx, (value) => plot.valToPos(value, "x", true), (value) => plot.valToPos(value, "y", true));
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

/** Reports the values under a pressed pointer. @type {(plot: Plot, onMove: (x: number, y: number) => void) => void} */
export function onDrag(plot, onMove) {
  const { over } = plot;
  plot.root.classList.add("draggable");
  over.onpointermove = (event) => {
    const { left, top } = over.getBoundingClientRect();
    const offset = Math.min(Math.max(event.clientX - left, 0), over.clientWidth);
    if (over.hasPointerCapture(event.pointerId)) onMove(plot.posToVal(offset, "x"), plot.posToVal(event.clientY - top, "y"));
  };
  over.onpointerdown = (event) => {
    over.setPointerCapture(event.pointerId);
    over.onpointermove?.(event);
  };
}

/** A range with a margin, which stays above zero for counts. @type {(low: number, high: number) => [number, number]} */
export function padded(low, high) {
  const margin = 0.06 * (high - low) || 0.05 * Math.abs(high) || 1;
  return [low >= 0 ? Math.max(0, low - margin) : low - margin, high + margin];
}
