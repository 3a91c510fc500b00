// What an upload holds: before it is stored, and after.

import { box, heading, note, table, warning } from "./dom.js";
import { compact, counted, listed, withUnit } from "./format.js";

/** @type {(title: string, figure: string, detail: string) => HTMLElement} */
const fact = (title, figure, detail) => box("card", note(title), box("figure", figure), note(detail));

/** @type {(set: Omit<ProfileSet, "id" | "name">) => HTMLElement[]} */
export function contents(set) {
  const [from, to] = set.time_range.map((time) => compact(time, 4));
  const contexts = Object.entries(set.contexts).map(([name, own]) => `${name}: ${"labels" in own ? listed(own.labels) : own.range.join(" to ")}`);
  return [
    box("columns facts",
      fact("Runs", String(set.runs), `${counted(set.samples, "sample")}, from time ${from} to ${to}${set.cut_short ? `; ${set.cut_short} cut short` : ""}`),
      fact("Cores", String(set.cores.length), listed(set.cores)),
      fact("Features", String(set.features.length), listed(set.features.map((feature) => withUnit(feature, set.units)))),
      ...(contexts.length ? [fact("Contexts", String(contexts.length), contexts.join("; "))] : [])),
    ...set.warnings.map(warning),
  ];
}

/** @type {(preview: Preview) => HTMLElement[]} */
export function previewCards(preview) {
  const header = ["Run", "Core", "Time", ...preview.features.map((feature) => withUnit(feature, preview.units))];
  const rows = preview.rows.map(({ run, core, time, values }) => [run, core, compact(time, 6), ...values.map((value) => (value === null ? "gap" : compact(value, 6)))]);
  return [...contents(preview), box("card", heading(`Read as ${preview.format}`, note("Nothing is stored until you upload")), box("scrolls", table(header, rows, "plain")))];
}
