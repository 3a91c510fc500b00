// A model's page: how its latest fit stands, over the newest version that can answer.

import { get, getAll, isNotFound, post, request, withParams } from "./api.js";
import { convergenceCard } from "./convergence.js";
import { actionButton, box, element, failure, labelled, note, offer, select, warning } from "./dom.js";
import { counted, duration, runNoun } from "./format.js";
import { historyPage } from "./history/page.js";
import { modelLink, setLink } from "./routes.js";
import { seriesPage } from "./series/page.js";
import { pause, persistently } from "./updates.js";

/** Between looks for a new version. */
const POLL_MS = 2000;

/** @type {(model: Model) => boolean} */
const isUnderWay = ({ status }) => status === "queued" || status === "running";

/** @type {(page: Page, reference: string) => Promise<void>} */
export async function showModel({ root, signal }, reference) {
  const ask = (/** @type {string} */ path) => persistently(() => get(path, signal), signal);
  /** @type {Model} */
  let latest = await ask(`models/${encodeURIComponent(reference)}`);
  // An id stays with its version, unless following is going to remove that.
  const followsName = reference === latest.name || (latest.follow && reference === latest.id);
  const path = `models/${encodeURIComponent(followsName ? latest.name : latest.id)}`;
  const [head, body] = [header(followsName, signal), content(signal)];
  root.append(...head.parts, body.holder);

  while (!signal.aborted) {
    /** @type {ReadyModel | undefined} */
    const ready =
      latest.status === "ready"
        ? latest
        : (await ask(withParams("models", { name: latest.name, status: "ready", limit: 1 }))).items[0];
    head.show(latest, ready);
    await body.show(ready);
    // A following model is nearly always being fitted, and need not be watched closely.
    const isWatched = isUnderWay(latest) && !(latest.follow && ready);
    do await pause(isWatched ? 250 : POLL_MS, signal);
    while (document.hidden && !signal.aborted);
    const before = latest;
    latest = await ask(path).catch((error) => {
      if (isNotFound(error)) body.show(undefined);
      throw error;
    });
    if (latest.id !== before.id || latest.status !== before.status) dispatchEvent(new Event("lists-changed"));
  }
}

/** Holds the page of one ready version, and swaps it for the next. @param {AbortSignal} signal */
function content(signal) {
  const holder = box("stack");
  /** @type {{model?: ReadyModel, leaving: AbortController, update?: (model: ReadyModel) => Promise<unknown>}} */
  let shown = { leaving: new AbortController() };
  /** @param {ReadyModel | undefined} model */
  const show = async (model) => {
    if (model?.id === shown.model?.id) return;
    if (model?.layout === "history" && shown.update && model.profile_set === shown.model?.profile_set) {
      shown.model = model;
      return void (await shown.update(model));
    }
    const leaving = new AbortController();
    const [params, stop] = [
      new URLSearchParams(location.hash.split("?")[1]),
      AbortSignal.any([signal, leaving.signal]),
    ];
    /** @type {{parts: HTMLElement[], update?: typeof shown.update}} */
    const page = !model
      ? { parts: [] }
      : model.layout === "history"
        ? historyPage(model, params, stop)
        : { parts: await seriesPage(model, params, stop) };
    shown.leaving.abort();
    holder.replaceChildren(...page.parts);
    shown = { model, leaving, update: page.update };
  };
  return { holder, show };
}

/** @type {(model: ReadyModel) => string} */
function method({ layout, follow, settings: { times, graph, spread, detail, tails }, timing }) {
  const kept = () => (detail === "samples" ? "every sample" : counted(times.length, "snapshot"));
  const parts = layout === "history" ? ["a job history", `${tails} tails`] : [kept(), `${tails} tails`, graph, spread];
  return [...(follow ? ["follows its set"] : []), ...parts, `fitted in ${duration(timing.fit_seconds ?? 0, 2)}`].join(
    " · ",
  );
}

/** What became of a fit that is not the one on show. @type {(latest: Model, ready: ReadyModel | undefined) => HTMLElement[]} */
function news({ status, version, error, follow }, ready) {
  const stillShown = ready ? ` Version ${ready.version} is shown below.` : "";
  if (status === "failed") return [failure(`Version ${version} failed: ${error}.${stillShown}`)];
  if (status === "cancelled") return [warning(`The fit was cancelled.${stillShown}`)];
  return status !== "ready" && ready && !follow ? [note(`Version ${version} is being fitted.${stillShown}`)] : [];
}

/** @type {(followsName: boolean, signal: AbortSignal) => {parts: HTMLElement[], show: (latest: Model, ready: ReadyModel | undefined) => void}} */
function header(followsName, signal) {
  /** @type {Model} */
  let model;
  const [title, badge, facts] = [element("h1", { tabIndex: -1 }), element("span", { role: "status" }), note("")];
  const [problem, notices, progress, convergence] = [
    box(""),
    box(""),
    element("progress", { max: 1, ariaLabel: "Progress" }),
    convergenceCard(signal),
  ];
  const cancel = actionButton("Cancel", problem, () => post(`models/${model.id}/cancel`, {}));
  const remove = actionButton("Delete", problem, async () => {
    const { id, name, version, follow } = model;
    if (
      !confirm(
        `Delete version ${version} of ${name}?${follow ? " Deleting the newest version ends the following." : ""}`,
      )
    )
      return;
    await request(`models/${id}`, { method: "DELETE" });
    location.hash = "#/";
  });
  const versions = select(
    [],
    "",
    (version) => (location.hash = modelLink(version ? `${model.name}@${version}` : model.name)),
  );
  /** @param {Pick<Model, "version" | "status">[]} all */
  const offerVersions = (all) => {
    const statuses = new Map(
      all.map(({ version, status }) => [String(version), status === "ready" ? "" : ` (${status})`]),
    );
    offer(versions, ["", ...statuses.keys()], followsName ? "" : String(model.version), (version) =>
      version ? version + statuses.get(version) : "newest",
    );
  };
  let described = "";
  return {
    parts: [
      box("row", title, badge, facts, box("row push", labelled("Version", versions), remove, cancel)),
      problem,
      notices,
      progress,
      convergence.card,
    ],
    show(latest, ready) {
      model = latest;
      const isWatched = isUnderWay(latest) && !(latest.follow && ready);
      if (!isWatched && document.activeElement === cancel) title.focus();
      cancel.hidden = progress.hidden = !isWatched;
      progress.value = latest.progress;
      convergence.card.hidden = Boolean(ready) || latest.layout === "history";
      convergence.show(latest);
      // Rebuilding only on a change keeps the keyboard's place, and a screen reader quiet.
      const before = described;
      described = JSON.stringify([latest.id, latest.status, ready?.id]);
      if (described === before) return;
      title.textContent = `${latest.name}@${latest.version}`;
      document.title = `${title.textContent} · msbp`;
      Object.assign(badge, { className: `status ${latest.status}`, textContent: latest.status });
      const runs = ready?.runs ? counted(ready.runs, runNoun(ready.layout)) : "Its profile set";
      facts.replaceChildren(
        element("a", { href: setLink((ready ?? latest).profile_set) }, runs),
        ready ? ` · ${method(ready)}` : "",
      );
      notices.replaceChildren(...news(latest, ready));
      if (!versions.length) offerVersions([latest]);
      // Without the list, the menu still has this version.
      getAll("models", { name: latest.name }, signal).then(offerVersions, () => {});
    },
  };
}
