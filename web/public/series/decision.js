// What to ask for in the chosen context.

import { asCurl, post } from "../api.js";
import { attempts } from "../attempts.js";
import { box, commandLine, fact, heading, labelled, note, numberField, select } from "../dom.js";
import { amount, duration, percent, unitOf } from "../format.js";
import { riskControl } from "../risk.js";
import { deadlineOf } from "./duration.js";
import { MOST_PARTS, abilities, chosenContext, circumstances, question } from "./view.js";

/** @type {(label: string, count: number, onChange: (count: number) => void) => HTMLElement} */
export const partsControl = (label, count, onChange) =>
  labelled(
    label,
    select(
      Array.from({ length: MOST_PARTS }, (_, index) => String(index + 1)),
      String(count),
      (chosen) => onChange(Number(chosen)),
    ),
  );

/** @type {(explorer: Explorer) => Panel<View>} */
export function decisionPanel(explorer) {
  const { model, current, signal, change, overlay } = explorer;
  const deadlineField = numberField("Deadline", (deadline) => change({ deadline }));
  const [place, figures, curl] = [note(""), box("stack"), commandLine(explorer.settled)];
  const canStep = abilities(model).steps;
  const controls = [deadlineField.control, riskControl(current().risk, (risk) => change({ risk }))];
  if (canStep) controls.push(partsControl("Steps", current().steps, (steps) => change({ steps })));
  const unit = (/** @type {string} */ resource) => (resource === "time" ? "s" : unitOf(resource, model.units));
  return {
    cards: [box("card", heading("Limits", place), box("row", ...controls), figures, curl.row)],
    inputs: (view) => [chosenContext(view), view.core, view.feature, view.deadline, view.risk, view.steps],
    async load(view) {
      overlay({ steps: null });
      const deadline = await deadlineOf(explorer, view);
      const ofFeature = canStep
        ? { resources: ["time", view.feature], core: view.core, steps: view.steps }
        : { resources: ["time"] };
      const query = { ...question(model, view), ...ofFeature, risk: view.risk, deadline };
      deadlineField.show(deadline, "s");
      curl.line.textContent = asCurl("recommend", query);
      /** @type {Recommendation} */
      const answer = await post("recommend", query, signal);
      const [limits, ...rest] = attempts(answer, unit);
      limits.append(fact("chance of being on time", percent(answer.on_time ?? 0), `by ${duration(deadline, 4)}`));
      const steps = (answer.steps ?? []).map(({ from, limits }) => ({ from, limit: limits[view.feature] }));
      const rising = steps.map(
        ({ from, limit }) => `${amount(limit, unit(view.feature), { up: true })} from ${duration(from)}`,
      );
      figures.replaceChildren(
        limits,
        ...(steps.length > 1 ? [note(`The limit on ${view.feature} can rise in steps: ${rising.join(", ")}.`)] : []),
        ...rest,
      );
      place.textContent = `For a whole run${circumstances(model, view, { ofCore: canStep })}`;
      overlay({ steps: { feature: view.feature, steps } });
    },
  };
}
