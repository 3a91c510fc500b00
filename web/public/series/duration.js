// How long a run takes, against a deadline.

import { post } from "../api.js";
import { histogram } from "../distribution.js";
import { box, element, heading, note, numberField } from "../dom.js";
import { duration, evidence, percent, roundedUp } from "../format.js";
import { chosenContext, circumstances, question } from "./view.js";

/** Evenly spaced quantiles draw the distribution, as draws from it would. */
const LEVELS = Array.from({ length: 100 }, (_, index) => (index + 0.5) / 100);

/** The user's, or else a round time that the run keeps at half the chosen risk. @type {(explorer: Explorer, view: View) => Promise<number>} */
export async function deadlineOf({ model, signal }, view) {
  if (view.deadline !== null) return view.deadline;
  /** @type {Schemas["Answered_DurationPrediction"]} */
  const { quantiles } = await post(
    "predict/duration",
    { ...question(model, view), quantiles: [1 - view.risk / 2] },
    signal,
  );
  return roundedUp(quantiles[0].value, 2);
}

/** @type {(explorer: Explorer) => Panel<View>} */
export function durationPanel(explorer) {
  const { model, signal, change } = explorer;
  const bars = histogram("Distribution of the duration, with the deadline", (deadline) => change({ deadline }), signal);
  const field = numberField("Ends by", (deadline) => change({ deadline }));
  const [readout, support, chance] = [
    note(""),
    note(""),
    element("output", { className: "chance good", ariaLabel: "Chance of ending in time" }),
  ];
  return {
    cards: [
      box(
        "card",
        heading("Duration · drag the deadline", readout),
        bars.holder,
        box("row", field.control, chance),
        support,
      ),
    ],
    inputs: (view) => [chosenContext(view), view.deadline, view.risk],
    async load(view) {
      const [asked, deadline] = [question(model, view), await deadlineOf(explorer, view)];
      /** @type {Schemas["Answered_DurationPrediction"][]} */
      const [shape, answer] = await Promise.all(
        [{ quantiles: LEVELS }, { deadline, quantiles: [0.5, 0.99] }].map((own) =>
          post("predict/duration", { ...asked, ...own }, signal),
        ),
      );
      bars.show(
        shape.quantiles.map(({ value }) => value),
        [],
        deadline,
        "s",
      );
      field.show(deadline, "s");
      readout.textContent = `median ${duration(answer.quantiles[0].value)} · p99 ${duration(answer.quantiles[1].value)}`;
      chance.value = `${percent(answer.on_time ?? 0)} chance of ending by ${duration(deadline, 4)}${circumstances(model, view, { ofCore: false })}`;
      support.textContent = evidence(answer.support);
    },
  };
}
