// The features over time.

import { get, post, withParams } from "../api.js";
import { box, legend } from "../dom.js";
import { tidy, unitOf } from "../format.js";
import { fanCard } from "./fan.js";
import { chosenContext, question } from "./view.js";

const FANS_AT_ONCE = 6;

/**
 * When a typical run of the charts' context has done so much of a feature's total.
 * @type {(rows: FanRow[], share: number) => number}
 */
function timeOfProgress(rows, share) {
  const total = rows.reduce((sum, row) => sum + row.mean, 0);
  let done = 0;
  return rows.find((row) => (done += row.mean) >= share * total)?.time ?? rows[rows.length - 1].time;
}

/** @type {(explorer: Explorer, measured: Measurements) => Panel<View> & {end: () => number, mark: (time: number, prediction: Prediction) => void, overlay: (changes: Partial<Overlay>) => void}} */
export function fansPanel({ model, features, signal, change }, measured) {
  const { times } = model.settings;
  const [from, last] = [times[0], times[times.length - 1]];
  const grid = box("columns");
  /** @type {Map<string, ReturnType<typeof fanCard>>} */
  const fans = new Map();
  /** @type {Overlay} */
  const recommended = { steps: null, phases: null };
  /** @type {{end: number, rows: FanRow[], work: number, marked: [number, Prediction] | null}} */
  const shown = { end: last, rows: [], work: 0, marked: null };
  const moveTo = (/** @type {number} */ time) =>
    change({ time: Math.min(Math.max(tidy(time, shown.end - from), from), last) });
  /** Of many features, the fans are those around the chosen one. @type {(view: View) => string[]} */
  const visible = ({ feature }) =>
    features.slice(Math.floor(features.indexOf(feature) / FANS_AT_ONCE) * FANS_AT_ONCE).slice(0, FANS_AT_ONCE);
  const rowsOf = (/** @type {string} */ feature) => shown.rows.filter((row) => row.feature === feature);

  /** The axis holds still while a context is dragged, and halves only when the run would fill little of it. @param {View} view */
  const endOfAxis = async (view) => {
    if (!chosenContext(view)) return last;
    /** @type {Schemas["Answered_DurationPrediction"]} */
    const {
      quantiles: [longest],
    } = await post("predict/duration", { ...question(model, view), quantiles: [0.99] }, signal);
    const halvings = Math.floor(Math.log2((last - from) / Math.max(longest.value - from, 1e-3 * (last - from)))) - 1;
    return halvings > 0 ? from + (last - from) / 2 ** halvings : last;
  };

  /** A run's total of the feature by which phases start. @param {View} view */
  const workOf = async (view) => {
    const feature = model.context_calibration?.aligned_by;
    if (!feature || !chosenContext(view)) return 0;
    /** @type {Schemas["Answered_WindowPrediction"]} */
    const { mean } = await post(
      "predict/window",
      { ...question(model, view), core: "total", of: "total", features: [feature] },
      signal,
    );
    return mean[0];
  };

  const annotate = () => {
    const { steps, phases } = recommended;
    const progress = phases && shown.work ? rowsOf(phases.feature) : [];
    const starts = progress.length
      ? phases?.starts.map(({ progress: done, label }) => ({
          label,
          time: timeOfProgress(progress, done / shown.work),
        }))
      : [];
    for (const [feature, fan] of fans) {
      fan.show({ steps: steps?.feature === feature ? steps.steps : [], phases: starts });
      if (!shown.marked) continue;
      const [time, { quantiles }] = shown.marked;
      const [median, tail] = [0.5, 0.99].map(
        (level) => quantiles.find(({ p }) => p === level)?.value[features.indexOf(feature)] ?? 0,
      );
      fan.mark(time, median, tail);
    }
  };

  const keys = {
    median: "median",
    band: "50% and 90% bands",
    tail: "99th percentile",
    runs: "measured runs",
    snapshots: "snapshot times",
    limit: "recommended limit and phases",
  };
  return {
    cards: [box("stack", box("row", ...legend(keys)), grid)],
    inputs: (view) => [view.core, chosenContext(view), visible(view)],
    async load(view) {
      const context = chosenContext(view);
      const [end, work] = await Promise.all([endOfAxis(view), workOf(view)]);
      const asked = {
        core: view.core,
        to: end,
        steps: features.length > 64 || context ? 120 : 241,
        quantiles: "0.05,0.25,0.5,0.75,0.95,0.99",
      };
      const rows = await get(
        withParams(`models/${model.id}/timeline`, { ...asked, context: context && JSON.stringify(context) }),
        signal,
      );
      Object.assign(shown, { end, rows, work });
      const cards = visible(view).map((feature) => {
        const [fan, own] = [
          fans.get(feature) ?? fanCard(feature, unitOf(feature, model.units), times, moveTo, signal),
          rowsOf(feature),
        ];
        fans.set(feature, fan);
        fan.show({
          rows: own,
          runs: measured.runs(
            view.core,
            context,
            features.indexOf(feature),
            own.map((row) => row.time),
          ),
        });
        return fan.card;
      });
      if (grid.firstChild !== cards[0]) grid.replaceChildren(...cards);
      annotate();
    },
    end: () => shown.end,
    mark(time, prediction) {
      shown.marked = [time, prediction];
      annotate();
    },
    overlay(changes) {
      Object.assign(recommended, changes);
      annotate();
    },
  };
}
