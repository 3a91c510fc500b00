// The orders in which the kinds of job can be listed.

export const RESOURCES = ["memory", "time"];
/** A kind's fields that have an amount of each resource. */
export const AMOUNTS = /** @type {const} */ (["asked", "used", "limits"]);

/** @type {(kind: Kind) => string} */
export const nameOf = (kind) => String(kind.context.job ?? "");

/** Over all its jobs: the memory × time that is saved, then the time that is, then the memory × time that is reserved. @type {(kind: Kind) => number[]} */
function saving({ jobs, typical, asked, limits }) {
  const seconds = jobs * (typical.time ?? 1);
  const saved = (/** @type {string} */ resource) => asked[resource] - limits[resource] || 0;
  return [seconds * saved("memory"), jobs * saved("time"), seconds * (limits.memory ?? 1)];
}

/** Each gives the figures to compare, the most telling first. @type {Record<string, (kind: Kind) => number[]>} */
const FIGURES = {
  saving,
  jobs: ({ jobs }) => [jobs],
  killed: ({ killed }) => [killed],
  drift: ({ drift }) => [Math.max(0, ...Object.values(drift).map(Math.abs))],
  ...Object.fromEntries(
    RESOURCES.flatMap((resource) =>
      AMOUNTS.map((field) => [`${field}.${resource}`, (/** @type {Kind} */ kind) => [kind[field][resource] ?? -1]]),
    ),
  ),
};

/** The first is the default. */
export const ORDERS = [...Object.keys(FIGURES), "job"];

/** Names come as the service lists them, and figures from the largest. A `-` before the order reverses it. @type {(kinds: Kind[], sort: string) => Kind[]} */
export function sorted(kinds, sort) {
  const figuresOf = FIGURES[sort.replace(/^-/, "")] ?? (() => []);
  const keyed = kinds.map((kind) => ({ kind, figures: figuresOf(kind) }));
  keyed.sort((one, other) => one.figures.map((figure, index) => other.figures[index] - figure).find(Boolean) ?? 0);
  const ordered = keyed.map(({ kind }) => kind);
  return sort.startsWith("-") ? ordered.reverse() : ordered;
}
