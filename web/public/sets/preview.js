// What an upload holds: before it is stored, and after.

import { box, fact, heading, note, table, warning } from "../dom.js";
import { amount, counted, duration, listed, unitOf } from "../format.js";

/** @type {(set: Schemas["Preview"] | ProfileSet) => HTMLElement[]} */
export function contents(set) {
  const [from, to] = set.time_range.map((time) => duration(time, 4));
  const cutShort = set.cut_short ? `; ${set.cut_short.toLocaleString("en")} cut short` : "";
  const isHistory = set.layout === "history";
  const contexts = Object.entries(set.contexts).map(
    ([name, own]) =>
      `${name}: ${"labels" in own ? listed(own.labels, own.count ?? undefined) : own.range.join(" to ")}`,
  );
  const withUnit = (/** @type {string} */ feature) =>
    Object.hasOwn(set.units, feature) && !feature.includes(set.units[feature])
      ? `${feature} (${set.units[feature]})`
      : feature;
  const facts = [
    fact(
      { series: "Runs", history: "Jobs", snapshots: "Most points in a snapshot" }[set.layout],
      set.runs.toLocaleString("en"),
      (isHistory ? `lasting ${from} to ${to}` : `${counted(set.samples, "sample")}, from ${from} to ${to}`) + cutShort,
    ),
    ...(isHistory ? [] : [fact("Cores", String(set.cores.length), listed(set.cores))]),
    fact("Features", String(set.features.length), listed(set.features.map(withUnit))),
    ...(contexts.length ? [fact("Contexts", String(contexts.length), contexts.join("; "))] : []),
  ];
  return [box("card", box("facts wide", ...facts)), ...set.warnings.map(warning)];
}

/** An addition's preview counts the runs that the set has already. @type {(preview: Schemas["Preview"], isAddition: boolean) => HTMLElement[]} */
export function previewCards(preview, isAddition) {
  /** @type {(value: number | null, index: number) => string} */
  const cell = (value, index) =>
    value === null ? "gap" : amount(value, unitOf(preview.features[index], preview.units), { digits: 6 });
  const rows = preview.rows.map(({ run, core, time, values }) => [run, core, duration(time, 6), ...values.map(cell)]);
  const read = heading(`Read as ${preview.format}`, note("Nothing is stored yet"));
  // The rows of an addition have their own columns.
  if (isAddition) return [read, note("The set would then hold:"), ...contents(preview)];
  return [...contents(preview), box("card", read, table(["Run", "Core", "Time", ...preview.features], rows, "plain"))];
}
