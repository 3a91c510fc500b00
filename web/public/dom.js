// Builds elements. Strings only ever become text nodes, so users' names cannot become markup.

import { suitableUnit } from "./format.js";
import { forThePage } from "./wording.js";

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** @type {(className: string, ...children: (Node | string)[]) => HTMLDivElement} */
export const box = (className, ...children) => element("div", { className }, ...children);

/** @type {(text: string) => HTMLElement} */
export const note = (text) => element("p", { className: "muted" }, text);

/** @type {(text: string) => HTMLElement} */
export const warning = (text) => element("p", { className: "notice" }, forThePage(text));

/** @type {(error: unknown) => HTMLElement} */
export const failure = (error) =>
  element(
    "p",
    { className: "notice", role: "alert" },
    forThePage(error instanceof Error ? error.message : String(error)),
  );

/** @type {(text: string, control: HTMLElement) => HTMLElement} */
export const labelled = (text, control) => element("label", {}, text, Object.assign(control, { ariaLabel: text }));

/** @type {(title: string, ...extras: Node[]) => HTMLElement} */
export const heading = (title, ...extras) => box("row", element("h3", {}, title), ...extras);

/** Cards under one title. @type {(title: string, ...cards: HTMLElement[]) => HTMLElement} */
export const section = (title, ...cards) =>
  element("section", { className: "stack", ariaLabel: title }, element("h2", { tabIndex: -1 }, title), ...cards);

/** @type {(title: string, figure: string, detail: string) => HTMLElement} */
export const fact = (title, figure, detail) => box("fact", note(title), box("figure", figure), note(detail));

/** @type {(text: string, onclick: () => void, className?: string) => HTMLButtonElement} */
export const button = (text, onclick, className = "") =>
  element("button", { type: "button", className, onclick }, text);

/** @type {(checked: boolean, onChange?: (checked: boolean) => void) => HTMLInputElement} */
export function checkbox(checked, onChange) {
  const control = element("input", { type: "checkbox", checked });
  control.onchange = () => onChange?.(control.checked);
  return control;
}

/** @type {(entries: Record<string, string>) => HTMLElement[]} */
export const legend = (entries) => Object.entries(entries).map(([kind, text]) => box(`key ${kind}`, text));

/**
 * @param {string[]} values
 * @param {string} chosen
 * @param {(value: string) => void} [onChange]
 * @param {(value: string) => string} describe
 */
export function select(values, chosen, onChange, describe = String) {
  const control = element("select");
  offer(control, values, chosen, describe);
  control.onchange = () => onChange?.(control.value);
  return control;
}

/** Replaces a menu's options, unless they are these. @type {(control: HTMLSelectElement, values: string[], chosen: string, describe?: (value: string) => string) => void} */
export function offer(control, values, chosen, describe = String) {
  const isSame =
    control.options.length === values.length && values.every((value, index) => control.options[index].value === value);
  if (!isSame) control.replaceChildren(...values.map((value) => element("option", { value }, describe(value))));
  control.value = chosen;
}

/**
 * A button that does nothing while its action runs, and shows a failure in `status`. It is not `disabled`, since it would
 * lose the keyboard's focus.
 * @param {string} text
 * @param {HTMLElement} status
 * @param {() => Promise<unknown>} action
 */
export function actionButton(text, status, action, className = "") {
  const run = async () => {
    if (control.ariaDisabled) return;
    control.ariaDisabled = "true";
    status.replaceChildren();
    await action().catch((error) => status.replaceChildren(failure(error)));
    control.ariaDisabled = null;
  };
  const control = button(text, run, className);
  return control;
}

/** How long a button says that it has copied. */
const COPIED_MS = 2000;

/** A line for a shell, and a button that copies it once it is `current`. @param {() => Promise<unknown>} current */
export function commandLine(current) {
  const [line, status] = [element("pre"), element("span", { className: "muted", ariaLive: "polite" })];
  const copy = actionButton("Copy", status, async () => {
    await current();
    // Only a secure origin has a clipboard.
    if (navigator.clipboard) await navigator.clipboard.writeText(line.textContent ?? "");
    else getSelection()?.selectAllChildren(line);
    status.textContent = navigator.clipboard ? "Copied" : "Selected; copy it with your keyboard";
    setTimeout(() => status.replaceChildren(), COPIED_MS);
  });
  return { line, row: box("row", line, status, copy) };
}

/**
 * A labelled number with its unit. An empty field reports null. `show` leaves it alone while the user types.
 * @param {string} label
 * @param {(value: number | null) => void} onChange
 */
export function numberField(label, onChange) {
  const [field, suffix] = [element("input", { type: "number", step: "any" }), element("span", { className: "muted" })];
  let isEdited = false;
  /** A size is shown in the unit that suits it, and keeps that one while it is the user's own. @type {{unit: Unit, factor: number, typed: number | null}} */
  const shown = { unit: undefined, factor: 1, typed: null };
  field.oninput = () => (isEdited = true);
  field.onblur = () => (isEdited = false);
  field.onchange = () => {
    isEdited = false;
    shown.typed = field.value ? field.valueAsNumber * shown.factor : null;
    onChange(shown.typed);
  };
  /** @type {(value: number, unit?: Unit) => void} */
  const show = (value, unit) => {
    if (isEdited || (value === shown.typed && unit === shown.unit)) return;
    const { name, factor } = suitableUnit(value, unit);
    Object.assign(shown, { unit, factor, typed: null });
    suffix.textContent = name;
    const text = String(factor === 1 ? value : Number((value / factor).toPrecision(5)));
    if (field.value === text) return;
    field.value = text;
    // A new value drops the selection, and the digits typed next would be appended to it.
    if (document.activeElement === field) field.select();
  };
  const control = labelled(label, field);
  control.append(suffix);
  return { control, show };
}

/**
 * It scrolls where it does not fit. The first row stands out, unless the table is `plain`.
 * @type {(header: (Node | string)[], rows: (Node | string)[][], className?: string) => HTMLElement}
 */
export function table(header, rows, className = "") {
  const head = element("tr", {}, ...header.map((name) => element("th", { scope: "col" }, name)));
  return box(
    "scrolls",
    element("table", { className }, element("thead", {}, head), element("tbody", {}, ...rows.map(tableRow))),
  );
}

/** @type {(cells: (Node | string)[]) => HTMLTableRowElement} */
export const tableRow = ([name, ...cells]) =>
  element("tr", {}, element("th", { scope: "row" }, name), ...cells.map((cell) => element("td", {}, cell)));

/** Replaces the children. If one of them had the keyboard's focus, the new one in its place gets it. @type {(parent: HTMLElement, ...children: (Node | string)[]) => void} */
export function refill(parent, ...children) {
  const controls = () => [...parent.querySelectorAll("a, button")];
  const place = controls().findIndex((control) => control === document.activeElement);
  parent.replaceChildren(...children);
  if (place >= 0)
    /** @type {HTMLElement | undefined} */ (controls()[place] ?? controls().at(-1))?.focus({ preventScroll: true });
}
