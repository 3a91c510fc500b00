// Files that are dropped on the page, and the uploads that have been prepared but not sent.

/** By the id of the set that they add to, or "" for a new one. They outlast a change of page or of key. @type {Map<string, Draft>} */
const drafts = new Map();

/** @type {(target: string) => Draft} */
export function draftFor(target) {
  const draft = drafts.get(target) ?? { files: new Map(), name: null, options: {} };
  drafts.set(target, draft);
  return draft;
}

/** The upload form on the page, if there is one. @type {((files: Map<string, File>) => void) | null} */
let receiver = null;

/** @type {(receive: (files: Map<string, File>) => void, signal: AbortSignal) => void} */
export function receiveDrops(receive, signal) {
  if (signal.aborted) return;
  receiver = receive;
  signal.addEventListener("abort", () => (receiver = null));
}

/** Files may be dropped on any page. @param {() => void} showAgain */
export function acceptDrops(showAgain) {
  const hasFiles = (/** @type {DragEvent} */ event) => event.dataTransfer?.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  addEventListener("drop", async (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.remove("dropping");
    const items = [...(event.dataTransfer?.items ?? [])].map((item) => item.webkitGetAsEntry() ?? item.getAsFile());
    const files = new Map((await Promise.all(items.map(filesIn))).flat());
    if (!files.size) return;
    if (receiver) return receiver(files);
    draftFor("").files = files;
    history.pushState(null, "", "#/upload");
    showAgain();
  });
}

/** @type {(entry: FileSystemEntry | File | null) => Promise<[string, File][]>} */
async function filesIn(entry) {
  if (!entry || entry.name.startsWith(".")) return [];
  if (entry instanceof File) return [[entry.name, entry]];
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) =>
      /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject),
    );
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

/** The files as a form. A browser cannot send one that has changed since it was chosen, and then blames the network. @param {Map<string, File>} files */
export async function asForm(files) {
  const form = new FormData();
  for (const [path, file] of files) {
    await file
      .slice(0, 1)
      .arrayBuffer()
      .catch(() => {
        throw new Error(`"${path}" has changed or gone since it was chosen. Choose it again.`);
      });
    form.append("file", file, path);
  }
  return form;
}

/** The first file's folder, or its name without the endings that only say how it is stored. @param {Map<string, File>} files */
export function suggestedName(files) {
  const [first, ...inside] = ([...files.keys()][0] ?? "").split("/");
  return inside.length
    ? first
    : first.replace(/(?<=.)(\.(csv|tsv|txt|log|out|dat|swf|jsonl?|xlsx|tar|tgz|zip|gz|xz|zst|bz2))+$/i, "");
}
