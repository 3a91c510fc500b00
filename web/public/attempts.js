// A recommendation's limits, and its retries.

import { box, fact, table, warning } from "./dom.js";
import { amount, counted, listed, percent } from "./format.js";

/** Why an answer deserves doubt. @type {(answer: Pick<Recommendation, "support" | "feasible">) => string[]} */
export function doubtsOf({ support, feasible }) {
  const outside = support.outside?.length
    ? `no run had such a value of ${listed(support.outside)}, so this is a guess`
    : null;
  const infeasible = feasible ? null : "nothing is known to keep this risk, so this is the safest answer that there is";
  return [support.warning ?? outside, infeasible].flatMap((doubt) => doubt ?? []);
}

/** @type {(answer: Omit<Recommendation, "kind" | "model">, unit: (resource: string) => Unit) => HTMLElement[]} */
export function attempts(answer, unit) {
  const resources = Object.keys(answer.limits);
  /** @type {(limits: Record<string, number>, resource: string) => string} */
  const limit = (limits, resource) => amount(limits[resource], unit(resource), { up: true });
  const figures = resources.map((resource) => fact(resource, limit(answer.limits, resource), "on the first attempt"));
  const basis = `from ${counted(Math.round(answer.support.runs), "run")}`;
  const rows = answer.retries.map((retry, index) => [
    `Attempt ${index + 2}`,
    ...resources.map((resource) => limit(retry.limits, resource)),
    percent(retry.risk),
  ]);
  return [
    box("facts", ...figures, fact("chance of a kill", percent(answer.risk), basis)),
    ...doubtsOf(answer).map(warning),
    ...(rows.length ? [table(["After a kill", ...resources, "killed again"], rows, "plain")] : []),
  ];
}
