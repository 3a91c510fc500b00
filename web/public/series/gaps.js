// The contexts that are most worth profiling next.

import { get } from "../api.js";
import { box, button, heading, note, table } from "../dom.js";
import { describeContext, percent } from "../format.js";

/** @type {(explorer: Explorer) => Panel<View>} */
export function gapsPanel({ model, signal, change }) {
  const list = box("");
  /** @param {{context: Context, uncertainty: number}} gap */
  const row = ({ context, uncertainty }) => [
    button(describeContext(context), () => change({ context, isAnyContext: false }), "link"),
    percent(uncertainty),
  ];
  return {
    cards: [box("card", heading("Profile these next"), list)],
    inputs: () => [],
    async load() {
      const { items } = await get(`models/${model.id}/gaps`, signal);
      list.replaceChildren(
        items.length
          ? table(["Context", "Uncertainty"], items.map(row))
          : note("Every context inside the ranges has been profiled."),
      );
    },
  };
}
