// The page on which files become a profile set.

import { get } from "../api.js";
import { box, element, note } from "../dom.js";
import { setLink } from "../routes.js";
import { uploadForm } from "./upload.js";

/** @param {Page} page */
export async function showUpload({ root, signal }) {
  const { chooser, parts } = uploadForm(null, signal, (set, isLast) => {
    if (isLast && !signal.aborted) location.hash = setLink(set.id);
    return element(
      "p",
      { className: "notice good" },
      "Stored as ",
      element("a", { href: setLink(set.id) }, set.name),
      ".",
    );
  });
  const what =
    "A job history from sacct, Nextflow or Snakemake, a profiler's output, a table as CSV, JSON or Excel, or a folder or archive of them.";
  root.append(box("card drop", element("h1", {}, "Drop profiles here"), note(what), ...chooser), ...parts);
  const isEmpty = await get("profile-sets?limit=1", signal).then(
    ({ items }) => !items.length,
    () => false,
  );
  root.append(
    box(
      "card",
      element("h3", {}, isEmpty ? "No profiles yet?" : "Record a program"),
      element("pre", {}, "msbp record --runs 100 --out profiles -- YOUR_COMMAND"),
      note(`Then drop the folder here.${isEmpty ? " Or start the service with --demo for bundled examples." : ""}`),
    ),
  );
}
