// Takes files, by drop or by choice, and makes a profile set of them.

import { get, request, withParams } from "./api.js";
import { actionButton, box, element, labelled, note } from "./dom.js";
import { compact, counted } from "./format.js";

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
  const pattern = element("input", { placeholder: "{run}/{core}.csv" });
  const send = actionButton("Upload", status, async () => {
    const body = new FormData();
    chosen.forEach((file, path) => body.append("file", file, path));
    status.replaceChildren(element("progress", { ariaLabel: "Uploading" }));
    const path = withParams("profile-sets", { name: name.value.trim(), ...(pattern.value && { pattern: pattern.value }) });
    const set = await (await request(path, { method: "POST", body })).json();
    chosen = new Map();
    location.hash = `#/profile-sets/${set.id}`;
  }, "primary");
  name.onkeydown = pattern.onkeydown = (event) => void (event.key === "Enter" && send.click());
  const form = box("card", summary, box("row", labelled("Name", name), labelled("Path pattern (optional)", pattern), send), status);

  const showChosen = () => {
    form.hidden = !chosen.size;
    const bytes = [...chosen.values()].reduce((sum, file) => sum + file.size, 0);
    summary.textContent = `${counted(chosen.size, "file")}, ${compact(bytes)}${bytes < 1000 ? " " : ""}B`;
    name.value = ([...chosen.keys()][0] ?? "").split(/[/.]/)[0];
    name.select();
  };
  const picker = element("input", { type: "file", multiple: true, hidden: true });
  picker.onchange = () => {
    chosen = new Map([...(picker.files ?? [])].map((file) => [file.name, file]));
    showChosen();
  };
  root.append(
    box("card drop",
      element("h1", {}, "Drop perf files here"),
      note("The output of perf stat -I in any form, CSV or JSON tables, or a folder or archive of them."),
      element("button", { type: "button", className: "primary", onclick: () => picker.click() }, "Choose files"),
      picker),
    form,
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
