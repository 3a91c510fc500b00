// The allocations that a scheduler could choose among: their cost against their chance of being on time.

import { post } from "../api.js";
import { doubtsOf } from "../attempts.js";
import { caption, chart, colour, dot, line, padded, paint, percentAxis, redraw } from "../chart.js";
import { box, button, checkbox, heading, labelled, note, refill, table, warning } from "../dom.js";
import { describeContext, duration, percent } from "../format.js";
import { numberAxis } from "./context.js";
import { partsControl } from "./decision.js";
import { deadlineOf } from "./duration.js";
import { abilities, chosenContext, question } from "./view.js";

/** So many combinations are weighed in well under a second. */
const MOST_CANDIDATES = 400;
const MOST_OF_ONE_CONTEXT = 20;
/** More labels would cover each other, and the table has them all. */
const MOST_LABELLED = 6;

/** Every label, or evenly spread numbers. @type {(explorer: Explorer, names: string[]) => Record<string, (number | string)[]>} */
function candidates({ model, profiled }, names) {
  const count = Math.max(2, Math.min(MOST_OF_ONE_CONTEXT, Math.floor(MOST_CANDIDATES ** (1 / names.length))));
  return Object.fromEntries(
    names.map((name) => {
      const own = model.contexts[name];
      if ("labels" in own) return [name, own.labels];
      const { at } = numberAxis(name, own.range, profiled);
      return [name, [...new Set(Array.from({ length: count }, (_, step) => at(step / (count - 1))))]];
    }),
  );
}

/** @param {AbortSignal} signal */
function costChart(signal) {
  /** @type {{label: string, cost: number, chance: number, isBest: boolean}[]} */
  let points = [];
  const draw = (/** @type {Plot} */ plot) =>
    paint(plot, (context, x, y) => {
      line(
        context,
        points.map(({ cost, chance }) => [x(cost), y(chance)]),
        colour("predicted", 0.4),
        1,
      );
      points.forEach(({ label, cost, chance, isBest }, index) => {
        const fill = colour(isBest ? "good" : "predicted");
        dot(context, x(cost), y(chance), isBest ? 6 : 3.5, fill);
        const below = (index % 2 ? 24 : 12) * devicePixelRatio;
        if (isBest || points.length <= MOST_LABELLED)
          caption(context, plot, label, x(cost), y(chance) + (chance < 0.2 ? -below : below), fill);
      });
    });
  const holder = box("chart");
  const range = () =>
    padded(Math.min(1, ...points.map(({ cost }) => cost)), Math.max(1, ...points.map(({ cost }) => cost)));
  const plot = chart(holder, signal, 170, {
    scales: { x: { range }, y: { range: () => [-0.06, 1.06] } },
    axes: [{ values: (_, ticks) => ticks.map((tick) => `${Number(tick.toPrecision(4))}×`) }, percentAxis],
    hooks: { draw: [draw] },
  });
  holder.ariaLabel = "Each choice's chance of being on time, against its cost";
  const show = (/** @type {typeof points} */ latest) => {
    points = latest;
    redraw(plot);
  };
  return { holder, show };
}

/** @type {(explorer: Explorer) => Panel<View>} */
export function choicesPanel(explorer) {
  const { model, current, signal, change, overlay } = explorer;
  const names = Object.keys(model.contexts);
  const toggle = (/** @type {string} */ name) => (/** @type {boolean} */ isChosen) =>
    change({ choose: names.filter((other) => (other === name ? isChosen : current().choose.includes(other))) });
  const controls = names.map((name) =>
    labelled(`Choose ${name}`, checkbox(current().choose.includes(name), toggle(name))),
  );
  if (abilities(model).phases) controls.push(partsControl("Phases", current().phases, (phases) => change({ phases })));
  const [costs, verdict, list] = [costChart(signal), box("stack"), box("")];

  /** @type {(view: View, query: object, single: Recommendation) => Promise<HTMLElement[]>} */
  const planPhases = async (view, query, single) => {
    if (view.phases < 2) return [];
    /** @type {Recommendation} */
    const { phases, progress_feature, cost } = await post("recommend", { ...query, phases: view.phases }, signal);
    if (!phases || phases.length < 2 || !progress_feature) return [note("No plan in phases is cheaper.")];
    const starts = phases.map(({ progress, context }) => ({
      progress,
      label: describeContext(among(context, view.choose)),
    }));
    overlay({ phases: { feature: progress_feature, starts } });
    const share = percent((cost ?? 1) / (single.cost || 1));
    return [
      note(
        `In phases it costs ${share} of that: ${starts.map(({ label }) => label).join(", then ")}. The charts over time show where each starts.`,
      ),
    ];
  };

  return {
    cards: [
      box(
        "card",
        heading("Choices", note("chance of being on time, against cost")),
        box("row", ...controls),
        verdict,
        costs.holder,
        list,
      ),
    ],
    inputs: (view) => [chosenContext(view), view.choose, view.deadline, view.risk, view.phases],
    async load(view) {
      overlay({ phases: null });
      costs.holder.hidden = list.hidden = view.isAnyContext || !view.choose.length;
      if (list.hidden)
        return verdict.replaceChildren(
          note(view.isAnyContext ? "Clear “Any context” to compare allocations." : "Tick what the scheduler controls."),
        );
      const [deadline, context] = [
        await deadlineOf(explorer, view),
        among(
          view.context,
          names.filter((name) => !view.choose.includes(name)),
        ),
      ];
      const query = {
        ...question(model, view),
        context,
        choose: candidates(explorer, view.choose),
        resources: ["time"],
        deadline,
        risk: view.risk,
      };
      /** @type {Recommendation} */
      const answer = await post("recommend", query, signal);
      const plan = await planPhases(view, query, answer);
      const best = describeContext(among(answer.context, view.choose));
      const choices = (answer.choices ?? []).map((choice) => {
        const label = describeContext(among(choice.context, view.choose));
        return {
          ...choice,
          label,
          cost: choice.cost / (answer.cost || 1),
          chance: choice.on_time ?? 0,
          isBest: label === best,
        };
      });
      const given = Object.keys(context).length ? `, with ${describeContext(context)}` : "";
      const summary = `${answer.feasible ? "The cheapest way" : "The likeliest way"} to end by ${duration(deadline, 4)}${given}, is ${best}.`;
      verdict.replaceChildren(box("lead", summary), ...doubtsOf(answer).map(warning), ...plan);
      costs.show(choices);
      const rows = choices.map(({ label, context, cost, time, chance }) => [
        button(label, () => change({ context, deadline }), "link"),
        `${cost.toFixed(2)}×`,
        duration(time),
        percent(chance),
      ]);
      refill(list, table(["Show this choice", "Cost", "Mean time", "On time"], rows, "plain"));
    },
  };
}

/** @type {(context: Context, names: string[]) => Context} */
const among = (context, names) => Object.fromEntries(names.map((name) => [name, context[name]]));
