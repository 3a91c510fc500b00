// Numbers for people.

const PREFIXES = ["", " k", " M", " G", " T", " P"];

/** 32000000 is "32 M". @type {(value: number, digits?: number) => string} */
export function compact(value, digits = 3) {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  if (size !== 0 && (size < 1e-3 || size >= 1e18)) return rounded.toExponential();
  const power = size < 1e3 ? 0 : Math.floor(Math.log10(size) / 3);
  return Number((rounded / 1000 ** power).toPrecision(digits)) + PREFIXES[power];
}

/** @type {(share: number) => string} */
export const percent = (share) => (share > 0 && share < 0.0005 ? "<0.1%" : `${(100 * share).toFixed(1)}%`);

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Rounds off what is finer than a thousandth of `span`. @type {(value: number, span: number) => number} */
export function tidy(value, span) {
  const step = 10 ** Math.floor(Math.log10(span || 1) - 3);
  return Number((Math.round(value / step) * step).toPrecision(12));
}

/** @type {(text: string) => string} */
export const shellQuoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** @type {(names: string[]) => string} */
export const listed = (names) => names.slice(0, 12).join(", ") + (names.length > 12 ? ` and ${names.length - 12} more` : "");

/** What stands behind an answer whose highest quantile is the 99th percentile. @type {(support: Support) => string} */
export const evidence = ({ runs, cut_short, extrapolated, warning }) =>
  warning ?? `from ${counted(Math.round(runs), "run")}${cut_short ? ` (${cut_short} cut short)` : ""}${extrapolated ? ", with p99 beyond them" : ""}`;

/** A feature's name, and its unit unless the name has it. @type {(feature: string, units: Record<string, string>) => string} */
export function withUnit(feature, units) {
  const unit = Object.hasOwn(units, feature) ? units[feature] : "";
  return !unit || feature.includes(`[${unit}]`) || feature.includes(`(${unit})`) || (unit === "%" && feature.includes("%")) ? feature : `${feature} (${unit})`;
}
