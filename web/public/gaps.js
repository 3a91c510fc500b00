// The contexts that are most worth profiling next.

import { get } from "./api.js";
import { describeContext } from "./context.js";
import { box, element, failure, heading, note, table } from "./dom.js";
import { percent } from "./format.js";

/** @type {(explorer: Explorer) => HTMLElement} */
export function gapsCard({ model, signal, change }) {
  const card = box("card", heading("Profile these next"));
  /** @param {{context: Context, uncertainty: number}} gap */
  const row = ({ context, uncertainty }) => [
    element("button", { type: "button", className: "link", onclick: () => change({ context, limit: null }) }, describeContext(context)),
    percent(uncertainty),
  ];
  get(`models/${model.id}/gaps`, signal).then(
    ({ items }) => card.append(items.length ? table(["Context", "Uncertainty"], items.map(row)) : note("Every context inside the ranges has been profiled.")),
    (error) => card.append(failure(error)),
  );
  return card;
}
