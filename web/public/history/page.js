// A history's page: its kinds of job, with what to ask for each. The address keeps the view.

import { accuracyCard } from "../accuracy.js";
import { box, element, section, warning } from "../dom.js";
import { driftCard } from "../drift.js";
import { linkReader, toParams } from "../link.js";
import { RISK_RANGE, USUAL_RISK } from "../risk.js";
import { addressWriter, keepCurrent } from "../updates.js";
import { backtestPanel } from "./backtest.js";
import { axesOf, kindPanel } from "./kind.js";
import { kindsPanel } from "./kinds.js";
import { ORDERS } from "./order.js";

/** @type {(params: URLSearchParams, model: ReadyModel) => {view: Omit<HistoryView, "model">, notices: string[]}} */
function readView(params, model) {
  const link = linkReader(params);
  const axes = axesOf(model);
  const size = axes.find((name) => /input|size/i.test(name)) ?? axes.find((name) => name in model.contexts);
  const hasNames = Object.hasOwn(model.contexts, "job");
  const view = {
    risk: link.number("risk", RISK_RANGE) ?? USUAL_RISK,
    search: params.get("search") ?? "",
    sort: link.choice("sort", [...ORDERS, ...ORDERS.map((order) => `-${order}`)]),
    page: Math.round(link.number("page", [1, Infinity]) ?? 1),
    // Jobs without names are one kind, which is always open.
    job: hasNames ? (params.get("job") ?? params.get("context.job")) : "",
    against: link.choice("against", ["", ...axes], size ?? ""),
  };
  return { view, notices: link.notices };
}

/** @type {(model: ReadyModel, params: URLSearchParams, signal: AbortSignal) => {parts: HTMLElement[], update: (model: ReadyModel) => Promise<unknown>}} */
export function historyPage(model, params, signal) {
  const linked = readView(params, model);
  const defaults = readView(new URLSearchParams(), model).view;
  const [notices, writeAddress] = [box("stack", ...linked.notices.map(warning)), addressWriter(signal)];
  /** @type {HistoryView} */
  let view = { ...linked.view, model };
  /** @type {HistoryExplorer} */
  const explorer = {
    signal,
    current: () => view,
    change(changes) {
      view = { ...view, ...changes };
      notices.replaceChildren();
      writeAddress(toParams({ ...view, model: null }, defaults));
      explorer.settled();
    },
    settled: () => Promise.all(updates.map((update) => update())),
  };
  const [backtest, kinds, kind] = [backtestPanel(explorer), kindsPanel(explorer), kindPanel(explorer)];
  const updates = [backtest, kinds, kind].map((panel) => keepCurrent(panel, explorer.current, signal));
  explorer.settled();

  const [warnings, accuracy] = [element("details"), box("stack")];
  const describe = () => {
    const all = view.model.warnings;
    warnings.hidden = !all.length;
    warnings.replaceChildren(
      element("summary", {}, `The model has ${all.length === 1 ? "a warning" : `${all.length} warnings`}`),
      box("stack", ...all.map(warning)),
    );
    accuracy.replaceChildren(accuracyCard(view.model, signal));
  };
  describe();
  return {
    parts: [
      notices,
      section("What to ask for", ...backtest.cards, warnings, ...kind.cards, ...kinds.cards),
      section(
        "How far to trust it",
        box(
          "columns",
          accuracy,
          driftCard(() => view.model, signal),
        ),
      ),
    ],
    update(model) {
      view = { ...view, model };
      describe();
      return explorer.settled();
    },
  };
}
