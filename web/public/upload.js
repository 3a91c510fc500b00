// Takes files, by drop or by choice, and makes a profile set of them.

import { get, request, withParams } from "./api.js";
import { actionButton, box, element, failure, labelled, latestOnly, note } from "./dom.js";
import { compact, counted } from "./format.js";
import { previewCards } from "./preview.js";

/** The upload's parameters, each with its label and an example. */
const OPTIONS = {
  pattern: ["Path pattern", "{run}/{core}.csv"],
  interval: ["Seconds between rows", "if there are no times"],
  cumulative: ["Running totals", "energy,packets"],
  core_column: ["Core column", "a name, or none"],
};

/** The files waiting to be sent, by path. @type {Map<string, File>} */
let chosen = new Map();

/** Files may be dropped on any page. @param {() => void} showAgain */
export function acceptDrops(showAgain) {
  addEventListener("dragover", (event) => {
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  addEventListener("drop", async (event) => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    const items = [...(event.dataTransfer?.items ?? [])].map((item) => item.webkitGetAsEntry() ?? item.getAsFile());
    chosen = new Map((await Promise.all(items.map(filesIn))).flat());
    history.pushState(null, "", "#/upload");
    showAgain();
  });
}

/** @type {(entry: FileSystemEntry | File | null) => Promise<[string, File][]>} */
async function filesIn(entry) {
  if (!entry || entry.name.startsWith(".")) return [];
  if (entry instanceof File) return [[entry.name, entry]];
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject));
    return [[entry.fullPath.slice(1), file]];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  /** @type {[string, File][]} */
  const files = [];
  // A folder is listed in batches.
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) return files;
    files.push(...(await Promise.all(batch.map(filesIn))).flat());
  }
}

/** @param {Page} page */
export async function showUpload({ root, signal }) {
  const [summary, status] = [note(""), box("")];
  const name = element("input");
  const options = Object.entries(OPTIONS).map(([key, [label, placeholder]]) => ({ key, label, field: element("input", { placeholder }) }));
  /** @param {Record<string, string | boolean>} params */
  const upload = async (params) => {
    const body = new FormData();
    chosen.forEach((file, path) => body.append("file", file, path));
    const stated = options.filter(({ field }) => field.value.trim()).map(({ key, field }) => [key, field.value.trim()]);
    return (await request(withParams("profile-sets", { ...params, ...Object.fromEntries(stated) }), { method: "POST", body, signal: params.dry_run ? signal : null })).json();
  };
  const preview = box("stack");
  const showPreview = latestOnly(async () => {
    preview.replaceChildren();
    status.replaceChildren(element("progress", { ariaLabel: "Reading" }));
    await upload({ dry_run: true }).then((answer) => {
      status.replaceChildren();
      preview.replaceChildren(...previewCards(answer));
    }, (error) => status.replaceChildren(failure(error)));
  });
  const send = actionButton("Upload", status, async () => {
    status.replaceChildren(element("progress", { ariaLabel: "Uploading" }));
    const set = await upload({ name: name.value.trim() });
    chosen = new Map();
    location.hash = `#/profile-sets/${set.id}`;
  }, "primary");
  name.onkeydown = (event) => void (event.key === "Enter" && send.click());
  options.forEach(({ field }) => (field.onchange = showPreview));
  const form = box("card", box("row", labelled("Name", name), send, summary), box("row", ...options.map(({ label, field }) => labelled(label, field))), status);

  const showChosen = () => {
    form.hidden = !chosen.size;
    const bytes = [...chosen.values()].reduce((sum, file) => sum + file.size, 0);
    summary.textContent = `${counted(chosen.size, "file")}, ${compact(bytes)}${bytes < 1000 ? " " : ""}B`;
    name.value = ([...chosen.keys()][0] ?? "").split(/[/.]/)[0];
    name.select();
    if (chosen.size) showPreview();
  };
  const picker = element("input", { type: "file", multiple: true, hidden: true });
  picker.onchange = () => {
    chosen = new Map([...(picker.files ?? [])].map((file) => [file.name, file]));
    showChosen();
  };
  root.append(
    box("card drop",
      element("h1", {}, "Drop profiles here"),
      note("The output of perf stat -I or another profiler, a table as CSV, JSON or Excel, or a folder or archive of them."),
      element("button", { type: "button", className: "primary", onclick: () => picker.click() }, "Choose files"),
      picker),
    form,
    preview,
  );
  showChosen();
  const isEmpty = await get("profile-sets?limit=1", signal).then(({ items }) => !items.length, () => false);
  root.append(
    box("card",
      element("h2", {}, isEmpty ? "No profiles yet?" : "Record a program"),
      element("pre", {}, "msbp record --runs 100 --out profiles -- YOUR_COMMAND"),
      note(`Then drop the folder here.${isEmpty ? " Or start the service with --demo for bundled examples." : ""}`)),
  );
}
