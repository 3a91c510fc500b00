// Numbers for people.

const PREFIXES = ["", " k", " M", " G", " T", " P"];
const SIZE_NAMES = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
const BYTES = new Map([
  ...SIZE_NAMES.map((name, power) => /** @type {const} */ ([name, 1024 ** power])),
  ...Object.entries({
    bytes: 1,
    Bytes: 1,
    Ki: 1024,
    Mi: 1024 ** 2,
    Gi: 1024 ** 3,
    kB: 1e3,
    KB: 1e3,
    MB: 1e6,
    GB: 1e9,
    TB: 1e12,
  }),
]);
const SECONDS = new Map(
  Object.entries({ ns: 1e-9, us: 1e-6, µs: 1e-6, ms: 1e-3, msec: 1e-3, s: 1, sec: 1, seconds: 1, min: 60, h: 3600 }),
);
/** Steps of a clock, in seconds, for an axis. */
const CLOCK_STEPS = [15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
const DAY = 86400;

/** 32000000 is "32 M". @type {(value: number, digits?: number) => string} */
export function compact(value, digits = 3) {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  if (size !== 0 && (size < 1e-3 || size >= 1e18)) return rounded.toExponential();
  const power = size < 1e3 ? 0 : Math.floor(Math.log10(size) / 3);
  return Number((rounded / 1000 ** power).toPrecision(digits)) + PREFIXES[power];
}

/** @type {(value: number, digits: number) => number} */
export function roundedUp(value, digits) {
  const step = 10 ** (Math.floor(Math.log10(Math.abs(value) || 1)) + 1 - digits);
  return Number((Math.ceil(value / step - 1e-9) * step).toPrecision(12));
}

/** The unit that suits a size, and how many of `unit` make one of it. Other amounts keep theirs. @type {(value: number, unit: Unit) => {name: string, factor: number}} */
export function suitableUnit(value, unit) {
  const bytes = BYTES.get(unit ?? "");
  if (!bytes) return { name: unit ?? "", factor: 1 };
  const power = Math.min(Math.max(Math.floor(Math.log2(Math.abs(value) * bytes || 1) / 10), 0), SIZE_NAMES.length - 1);
  return { name: SIZE_NAMES[power], factor: 1024 ** power / bytes };
}

/** From a minute on, as Slurm writes it. @type {(seconds: number, round: (value: number) => number, roundWhole: (value: number) => number) => string} */
function lengthOfTime(seconds, round, roundWhole) {
  if (seconds !== 0 && Math.abs(seconds) < 0.1) return `${round(1000 * seconds)} ms`;
  if (seconds < 60) return `${round(seconds)} s`;
  const whole = roundWhole(seconds);
  const [days, hours, minutes, rest] = [whole / DAY, (whole / 3600) % 24, (whole / 60) % 60, whole % 60].map(
    Math.floor,
  );
  const padded = (/** @type {number} */ part) => String(part).padStart(2, "0");
  return `${days ? `${days}-${padded(hours)}` : hours}:${padded(minutes)}:${padded(rest)}`;
}

/**
 * As people write it: "12.6 GiB", "1:25:00" or "32 M".
 * @param {number} value
 * @param {Unit} unit
 * @param {{digits?: number, up?: boolean}} [options] A limit is rounded `up`, since someone may copy it.
 */
export function amount(value, unit, { digits = 3, up = false } = {}) {
  /** @type {(number: number) => number} */
  const round = (number) => {
    // 1,010 MiB needs a fourth digit.
    const kept = Math.abs(number) >= 1000 && Math.abs(number) < 1024 ? Math.max(digits, 4) : digits;
    return up ? roundedUp(number, kept) : Number(number.toPrecision(kept));
  };
  const seconds = SECONDS.get(unit ?? "");
  if (seconds) return lengthOfTime(value * seconds, round, up ? Math.ceil : Math.round);
  const { name, factor } = suitableUnit(value, unit);
  if (BYTES.has(unit ?? "")) return `${round(value / factor)} ${name}`;
  return `${compact(round(value), digits)}${name && name !== "%" ? " " : ""}${name}`;
}

/** @type {(seconds: number, digits?: number) => string} */
export const duration = (seconds, digits = 3) => amount(seconds, "s", { digits });

/** The distances between an axis' ticks that read well in a unit, rising. @type {(unit: Unit) => number[]} */
export function tickSteps(unit) {
  /** @type {(from: number, to: number) => number[]} */
  const decimal = (from, to) =>
    Array.from({ length: to - from }, (_, power) =>
      [1, 2, 5].map((digit) => Number(`${digit}e${from + power}`)),
    ).flat();
  const [bytes, seconds] = [BYTES.get(unit ?? ""), SECONDS.get(unit ?? "")];
  if (bytes) return Array.from({ length: 70 }, (_, power) => 2 ** (power - 4) / bytes);
  if (!seconds) return decimal(-12, 24);
  return [...decimal(-9, 1), 10, ...CLOCK_STEPS, ...decimal(0, 9).map((days) => days * DAY)].map((step) =>
    Number((step / seconds).toPrecision(12)),
  );
}

/** A chance that is not quite none or all never reads as that. @type {(share: number) => string} */
export function percent(share) {
  if (share > 0 && share < 0.0005) return "<0.1%";
  return share < 1 && share >= 0.9995 ? ">99.9%" : `${(100 * share).toFixed(1)}%`;
}

/** @type {(change: number) => string} */
export const signedPercent = (change) =>
  `${change > 0 ? "+" : "−"}${Math.abs(100 * change).toFixed(Math.abs(change) < 0.1 ? 1 : 0)}%`;

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Rounds off what is finer than a thousandth of `span`. @type {(value: number, span: number) => number} */
export function tidy(value, span) {
  const step = 10 ** Math.floor(Math.log10(span || 1) - 3);
  return Number((Math.round(value / step) * step).toPrecision(12));
}

/** As many of the first `count` names as fit in a few lines. @type {(names: string[], count?: number) => string} */
export function listed(names, count = names.length) {
  const shown = names.slice(0, 12);
  while (shown.length > 1 && shown.join().length > 160) shown.pop();
  const rest = count - shown.length;
  return shown.join(", ") + (rest > 0 ? ` and ${rest.toLocaleString("en")} more` : "");
}

/** @type {(context: Context) => string} */
export const describeContext = (context) =>
  Object.entries(context)
    .map(([name, value]) => `${name} ${value}`)
    .join(", ");

/** What stands behind an answer whose highest quantile is the 99th percentile. @type {(support: Schemas["Support"]) => string} */
export const evidence = ({ runs, cut_short, extrapolated, warning }) =>
  warning ??
  `from ${counted(Math.round(runs), "run")}${cut_short ? ` (${cut_short} cut short)` : ""}${extrapolated ? ", with p99 beyond them" : ""}`;

/** A feature's unit, or else the size that ends a name such as `memory_mb`. @type {(feature: string, units: Record<string, string>) => Unit} */
export function unitOf(feature, units) {
  if (Object.hasOwn(units, feature)) return units[feature];
  // perf prints no unit for the scheduler's tracepoints.
  if (feature.startsWith("sched:sched_stat_")) return "ns";
  const [, prefix, bytes] = /[_. -](?:([kmg])i?b|(bytes))$/i.exec(feature) ?? [];
  return prefix ? `${prefix.toUpperCase()}iB` : bytes && "B";
}

/** What a set of each layout has so many `runs` of. @type {(layout: Schemas["Layout"] | null) => string} */
export const runNoun = (layout) => ({ series: "run", history: "job", snapshots: "point" })[layout ?? "series"];
