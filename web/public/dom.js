// Builds elements. Strings only ever become text nodes, so users' names cannot become markup.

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
export const warning = (text) => element("p", { className: "notice" }, text);

/** @type {(error: unknown) => HTMLElement} */
export const failure = (error) =>
  element("p", { className: "notice", role: "alert" }, error instanceof Error ? error.message : String(error));

/** @type {(text: string, control: HTMLElement) => HTMLElement} */
export const labelled = (text, control) => element("label", {}, text, Object.assign(control, { ariaLabel: text }));

/** @type {(title: string, ...extras: Node[]) => HTMLElement} */
export const heading = (title, ...extras) => box("row", element("h2", {}, title), ...extras);

/** @type {(entries: Record<string, string>) => HTMLElement[]} */
export const legend = (entries) => Object.entries(entries).map(([kind, text]) => box(`key ${kind}`, text));

/**
 * @param {string[]} values
 * @param {string} chosen
 * @param {(value: string) => void} [onChange]
 */
export function select(values, chosen, onChange) {
  const control = element("select", {}, ...values.map((value) => element("option", { value, selected: value === chosen }, value)));
  control.onchange = () => onChange?.(control.value);
  return control;
}

/**
 * A button that is disabled while its action runs, and shows a failure in `status`.
 * @param {string} text
 * @param {HTMLElement} status
 * @param {() => Promise<unknown>} action
 */
export function actionButton(text, status, action, className = "") {
  const button = element("button", { type: "button", className }, text);
  button.onclick = async () => {
    button.disabled = true;
    await action().catch((error) => status.replaceChildren(failure(error)));
    button.disabled = false;
  };
  return button;
}

/** An empty field reports null. `show` leaves it alone while the user types. @param {(value: number | null) => void} onChange */
export function numberField(onChange) {
  const field = element("input", { type: "number", step: "any" });
  let isEdited = false;
  field.oninput = () => (isEdited = true);
  field.onblur = () => (isEdited = false);
  field.onchange = () => {
    isEdited = false;
    onChange(field.value ? field.valueAsNumber : null);
  };
  const show = (/** @type {number | string} */ value) => {
    if (isEdited || field.value === String(value)) return;
    field.value = String(value);
    // A new value drops the selection, and the digits typed next would be appended to it.
    if (document.activeElement === field) field.select();
  };
  return Object.assign(field, { show });
}

/** The first row stands out, unless the table is `plain`. @type {(header: string[], rows: (Node | string)[][], className?: string) => HTMLElement} */
export function table(header, rows, className = "") {
  const row = (/** @type {(Node | string)[]} */ [name, ...cells]) =>
    element("tr", {}, element("th", { scope: "row" }, name), ...cells.map((cell) => element("td", {}, cell)));
  const head = element("tr", {}, ...header.map((name) => element("th", { scope: "col" }, name)));
  return element("table", { className }, element("thead", {}, head), element("tbody", {}, ...rows.map(row)));
}

/**
 * Runs `task` on each call, one at a time; calls made meanwhile become one more run.
 * @param {() => Promise<void>} task
 */
export function latestOnly(task) {
  let [running, wanted] = [false, false];
  return async () => {
    wanted = true;
    while (wanted && !running) {
      [running, wanted] = [true, false];
      await task().finally(() => (running = false));
    }
  };
}

/**
 * Runs `task` only if its `inputs` differ from those of its last success.
 * @param {() => unknown[]} inputs
 * @param {() => Promise<void>} task
 */
export function onChangeOf(inputs, task) {
  let shown = "";
  return async () => {
    const wanted = JSON.stringify(inputs());
    if (wanted === shown) return;
    shown = "";
    await task();
    shown = wanted;
  };
}
