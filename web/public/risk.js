// The control for the chance that a first attempt is killed.

import { labelled, select } from "./dom.js";

export const USUAL_RISK = 0.01;
/** As the service has them. */
export const RISK_RANGE = [1e-6, 1];
const RISKS = [0.001, 0.005, USUAL_RISK, 0.02, 0.05, 0.1, 1];

/** @type {(risk: number, onChange: (risk: number) => void) => HTMLElement} */
export function riskControl(risk, onChange) {
  const choices = [...new Set([...RISKS, risk])].sort((one, other) => one - other).map(String);
  const describe = (/** @type {string} */ own) =>
    own === "1" ? "any: waste the least" : `${Number((100 * Number(own)).toPrecision(6))}%`;
  return labelled(
    "Risk of a kill",
    select(choices, String(risk), (own) => onChange(Number(own)), describe),
  );
}
