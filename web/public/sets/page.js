// A profile set's page: what it holds, its models, and the ways to change it.

import { get, request } from "../api.js";
import { actionButton, box, element, note, section } from "../dom.js";
import { counted, runNoun } from "../format.js";
import { modelTiles } from "../home.js";
import { refreshLists, watchLists } from "../lists.js";
import { persistently } from "../updates.js";
import { fitForm } from "./fit.js";
import { contents } from "./preview.js";
import { removalCard } from "./removal.js";
import { uploadForm } from "./upload.js";

/** @type {(page: Page, reference: string) => Promise<void>} */
export async function showProfileSet({ root, signal }, reference) {
  /** @type {ProfileSet} */
  const set = await persistently(() => get(`profile-sets/${encodeURIComponent(reference)}`, signal), signal);
  document.title = `${set.name} · msbp`;
  const [problem, summary, tiles] = [box(""), box("stack", ...contents(set)), box("tiles")];
  const remove = actionButton(
    "Delete",
    problem,
    async () => {
      if (!confirm(`Delete ${set.name} and the models fitted on it?`)) return;
      await request(`profile-sets/${set.id}?cascade=true`, { method: "DELETE" });
      location.hash = "#/";
    },
    "push",
  );
  const showModels = modelTiles(tiles);
  let shown = JSON.stringify(set);
  watchLists((lists) => {
    const latest = lists?.sets.find(({ id }) => id === set.id);
    if (!lists || !latest) return;
    showModels(lists.models.filter((model) => model.profile_set === set.id));
    if (JSON.stringify(latest) !== shown) summary.replaceChildren(...contents(latest));
    shown = JSON.stringify(latest);
  }, signal);
  refreshLists();

  const noun = runNoun(set.layout);
  const { chooser, parts } = uploadForm(set, signal, ({ runs }) =>
    element("p", { className: "notice good", role: "status" }, `Added. The set now has ${counted(runs, noun)}.`),
  );
  root.append(
    box(
      "row",
      element("h1", {}, set.name),
      note(
        `Profile set: ${{ series: "runs over time", history: "a job history", snapshots: "snapshots with no runs" }[set.layout]}`,
      ),
      remove,
    ),
    problem,
    summary,
    section("Models", tiles, fitForm(set)),
    section(
      "Add runs",
      box(
        "card",
        box("row", ...chooser, note("or drop them on this page. Only models that follow the set get a new version.")),
      ),
      ...parts,
    ),
    section("Remove old runs", removalCard(set, noun)),
  );
}
