// The form that previews files and sends them, as a new set or as more runs of one.

import { requestJson, withParams } from "../api.js";
import { actionButton, box, button, element, labelled, note, select } from "../dom.js";
import { amount, counted, listed } from "../format.js";
import { keepCurrent } from "../updates.js";
import { UPLOAD_OPTIONS, forThePage } from "../wording.js";
import { asForm, draftFor, receiveDrops, suggestedName } from "./files.js";
import { previewCards } from "./preview.js";

/** @type {(options: Record<string, string>) => Record<string, string>} */
function asParams({ context = "", ...options }) {
  const pairs = context
    .split(",")
    .filter((pair) => pair.trim())
    .map((pair) => {
      const [name, ...value] = pair.split("=");
      return [`context.${name.trim()}`, value.join("=")];
    });
  return Object.fromEntries([...Object.entries(options).filter(([, value]) => value), ...pairs]);
}

/** @type {(draft: Draft, onChange: () => void) => HTMLDetailsElement} */
function optionFields(draft, onChange) {
  const fields = Object.entries(UPLOAD_OPTIONS).map(([name, [label, hint]]) => {
    const value = draft.options[name] ?? "";
    const field =
      typeof hint === "string"
        ? element("input", { placeholder: hint, value })
        : select(hint, value, undefined, (own) => own || "as found");
    field.oninput = () => (draft.options = { ...draft.options, [name]: field.value.trim() });
    field.onchange = onChange;
    return labelled(label, field);
  });
  return element(
    "details",
    { open: Object.values(draft.options).some(Boolean) },
    element("summary", {}, "How to read the files"),
    box("options", ...fields),
  );
}

/**
 * @param {ProfileSet | null} target The set that gets the runs, or null for a new one.
 * @param {AbortSignal} signal
 * @param {(set: ProfileSet, isLast: boolean) => HTMLElement} onStored Gives the notice. It is the last unless more files have come meanwhile.
 */
export function uploadForm(target, signal, onStored) {
  const draft = draftFor(target?.id ?? "");
  const path = target ? `profile-sets/${target.id}/runs` : "profile-sets";
  const [summary, status, outcome, shown] = [note(""), box(""), box(""), box("stack")];
  const preview = box("stack", shown);
  const name = element("input", { oninput: () => (draft.name = name.value) });
  let choices = 0;

  /** @type {(sent: Pick<Draft, "files" | "options">, params: Record<string, string | boolean>, signal?: AbortSignal) => Promise<any>} */
  const upload = async ({ files, options }, params, signal) =>
    requestJson(withParams(path, { ...params, ...asParams(options) }), {
      method: "POST",
      body: await asForm(files),
      signal,
    });
  /** @param {unknown} error */
  const openOptions = (error) => {
    options.open = true;
    throw error;
  };
  const send = actionButton(
    target ? "Add these runs" : "Upload",
    status,
    async () => {
      const { files } = draft;
      status.replaceChildren(element("progress", { ariaLabel: "Uploading" }));
      const set = await upload(draft, target ? {} : { name: name.value.trim() });
      const isLast = draft.files === files;
      status.replaceChildren();
      if (isLast && !target) draft.options = {};
      if (isLast || draft.name === set.name) draft.name = null;
      choose(isLast ? new Map() : draft.files);
      outcome.replaceChildren(onStored(set, isLast));
      dispatchEvent(new Event("lists-changed"));
    },
    "primary",
  );
  name.onkeydown = (event) => void (event.key === "Enter" && send.click());

  const updatePreview = keepCurrent(
    {
      cards: [preview],
      inputs: ({ options }) => [choices, options],
      async load(state) {
        shown.replaceChildren(...(state.files.size ? [element("progress", { ariaLabel: "Reading" })] : []));
        if (!state.files.size) return;
        /** @type {Schemas["Preview"]} */
        const answer = await upload(state, { dry_run: true }, signal)
          .finally(() => shown.replaceChildren())
          .catch(openOptions);
        options.open ||= answer.warnings.some((text) => forThePage(text) !== text);
        shown.replaceChildren(...previewCards(answer, Boolean(target)));
      },
    },
    () => ({ ...draft }),
    signal,
  );
  /** An upload's error is about files and options that have now changed. */
  const startOver = () => {
    if (!send.ariaDisabled) status.replaceChildren();
    updatePreview();
  };
  const options = optionFields(draft, startOver);
  const form = box("card", box("row", ...(target ? [] : [labelled("Name", name)]), send, summary), status, options);

  /** @param {Map<string, File>} files */
  const choose = (files) => {
    draft.files = files;
    choices += 1;
    form.hidden = !files.size;
    const bytes = [...files.values()].reduce((sum, file) => sum + file.size, 0);
    summary.textContent = `${counted(files.size, "file")}, ${amount(bytes, "B")}: ${listed([...files.keys()])}`;
    name.value = draft.name ?? suggestedName(files);
    startOver();
  };
  const picker = element("input", { type: "file", multiple: true, hidden: true });
  picker.onchange = () => {
    if (picker.files?.length) choose(new Map([...picker.files].map((file) => [file.name, file])));
    // Otherwise choosing the same file again, after correcting it, would be no change.
    picker.value = "";
  };
  receiveDrops(choose, signal);
  choose(draft.files);
  return {
    chooser: [button("Choose files", () => picker.click(), target ? "" : "primary"), picker],
    parts: [outcome, form, preview],
  };
}
