// The table of a history's kinds of job.

import { get, request, withParams } from "../api.js";
import { doubtsOf } from "../attempts.js";
import { actionButton, box, button, element, labelled, note, refill, tableRow } from "../dom.js";
import { amount, counted, signedPercent } from "../format.js";
import { forThePage } from "../wording.js";
import { AMOUNTS, RESOURCES, nameOf, sorted } from "./order.js";

const ROWS = 25;
/** The most that the service gives at once. So many are searched and sorted here, and of more the service searches. */
const MOST_KINDS = 10000;
const TITLES = { asked: "asked", used: "most used", limits: "ask for" };
/** Each format's button, and the ending of its file. */
const DOWNLOADS = { csv: ["CSV", "csv"], nextflow: ["Nextflow", "config"], snakemake: ["Snakemake", "yaml"] };

/** @type {(model: ReadyModel) => boolean} */
function hasTooManyKinds({ contexts: { job } }) {
  return Boolean(job) && "labels" in job && (job.count ?? 0) > MOST_KINDS;
}

/** The kinds that the search finds, at the chosen risk. @type {(view: HistoryView, format: string, ending: string) => Promise<void>} */
async function download({ model, risk, search }, format, ending) {
  const path = `models/${model.id}/recommendations`;
  const parts = [];
  /** @type {string | undefined} */
  let page = withParams("", { risk, format, job: search || null });
  while (page) {
    const response = await request(path + page);
    const text = await response.text();
    // Only CSV comes in pages, each with the header.
    parts.push(parts.length ? text.slice(text.indexOf("\n") + 1) : text);
    page = /^<(\?[^>]*)>/.exec(response.headers.get("Link") ?? "")?.[1];
  }
  const href = URL.createObjectURL(new Blob(parts));
  element("a", { href, download: `${model.name}.${ending}` }).click();
  setTimeout(() => URL.revokeObjectURL(href));
}

/** @type {(kinds: Kind[]) => {order: string, title: string, cell: (kind: Kind) => Node | string}[]} */
function columnsOf(kinds) {
  const ofResources = RESOURCES.flatMap((resource) =>
    AMOUNTS.filter((field) => kinds.some((kind) => resource in kind[field])).map((field) => ({
      order: `${field}.${resource}`,
      title: `${resource} ${TITLES[field]}`,
      /** @param {Kind} kind */
      cell(kind) {
        const text =
          resource in kind[field]
            ? amount(kind[field][resource], kind.units[resource], { up: field === "limits" })
            : "–";
        return field === "limits" ? element("strong", {}, text) : text;
      },
    })),
  );
  return [
    { order: "jobs", title: "jobs", cell: ({ jobs }) => jobs.toLocaleString("en") },
    {
      order: "killed",
      title: "killed",
      cell: ({ killed }) => element("span", { className: killed ? "chance" : "" }, killed.toLocaleString("en")),
    },
    ...ofResources,
    {
      order: "drift",
      title: "drift",
      cell: ({ drift }) =>
        Object.entries(drift)
          .map(([resource, change]) => `${resource} ${signedPercent(change)}`)
          .join(", ") || "–",
    },
  ];
}

/** @type {(explorer: HistoryExplorer) => Panel<HistoryView>} */
export function kindsPanel({ current, change, signal }) {
  /** Null until they have come. @type {Kind[] | null} */
  let kinds = null;
  let isCut = false;
  const [head, body, position, status] = [
    element("tr"),
    element("tbody"),
    element("span", { className: "muted", ariaLive: "polite" }),
    box(""),
  ];
  const search = element("input", {
    type: "search",
    value: current().search,
    oninput: () => change({ search: search.value, page: 1 }),
  });
  let [page, pages] = [1, 1];
  const [previous, next] = [-1, 1].map((step) =>
    button(step < 0 ? "Previous" : "Next", () => change({ page: Math.min(Math.max(page + step, 1), pages) })),
  );
  const downloads = Object.entries(DOWNLOADS).map(([format, [title, ending]]) =>
    actionButton(title, status, () => download(current(), format, ending)),
  );
  const bySaving = button("Largest saving first", () => change({ sort: "saving", page: 1 }), "link");

  /** @type {(order: string, title: string, sort: string) => HTMLElement} */
  const header = (order, title, sort) => {
    const isFalling = (order === "job") === sort.startsWith("-");
    const ariaSort = sort.replace(/^-/, "") === order ? (isFalling ? "descending" : "ascending") : null;
    return element(
      "th",
      { scope: "col", ariaSort },
      button(title, () => change({ sort: sort === order ? `-${order}` : order, page: 1 }), "link"),
    );
  };
  /** @param {Kind} kind */
  const nameCell = (kind) => {
    const doubts = doubtsOf(kind).map(forThePage).join("; ");
    const open = button("", () => change({ job: nameOf(kind) }), "link");
    // A long name wraps between its parts.
    open.append(...(nameOf(kind) || "all jobs").split(/(?<=[:/])/).flatMap((part) => [part, element("wbr")]));
    open.ariaLabel = open.textContent;
    return element(
      "span",
      {},
      open,
      doubts && element("span", { className: "doubt", role: "img", title: doubts, ariaLabel: "has a warning" }, "!"),
    );
  };
  /** @param {HistoryView} view */
  const show = (view) => {
    if (!kinds) return void (position.textContent = "Sizing each kind of job…");
    const found = sorted(
      kinds.filter((kind) => nameOf(kind).toLowerCase().includes(view.search.toLowerCase())),
      view.sort,
    );
    pages = Math.max(1, Math.ceil(found.length / ROWS));
    page = Math.min(view.page, pages);
    const [columns, rows] = [columnsOf(kinds), found.slice((page - 1) * ROWS, page * ROWS)];
    // On a phone, a line holds one resource's asked, used and recommended, or without asked those of both.
    table.style.setProperty("--columns", columns.some(({ order }) => order.startsWith("asked")) ? "3" : "4");
    refill(
      head,
      header("job", "job", view.sort),
      ...columns.map(({ order, title }) => header(order, title, view.sort)),
    );
    refill(
      body,
      ...rows.map((kind) =>
        Object.assign(tableRow([nameCell(kind), ...columns.map(({ cell }) => cell(kind))]), {
          ariaCurrent: nameOf(kind) === view.job ? "true" : null,
        }),
      ),
    );
    const span = `${((page - 1) * ROWS + 1).toLocaleString("en")} to ${((page - 1) * ROWS + rows.length).toLocaleString("en")}`;
    position.textContent =
      (rows.length ? `${span} of ${counted(found.length, "kind")}` : "No kind has this in its name") +
      (isCut ? ", the first by name; search for the others" : "");
    previous.hidden = next.hidden = pages < 2;
    [previous.ariaDisabled, next.ariaDisabled] = [page === 1, page === pages].map((isAtEnd) =>
      isAtEnd ? "true" : null,
    );
    bySaving.ariaPressed = String(view.sort === "saving");
  };
  const legend = note(
    "“Asked” is the median of the jobs' own limits, where they state any. “Drift” is how the latest jobs differ from those before them, where that is clear.",
  );
  const table = box(
    "scrolls tall",
    element("table", { className: "plain kinds", ariaLabel: "Kinds of job" }, element("thead", {}, head), body),
  );
  return {
    cards: [
      box(
        "card",
        box("row", labelled("Search", search), bySaving, box("row push", note("Download for"), ...downloads)),
        status,
        table,
        box("row", previous, next, position),
        legend,
      ),
    ],
    inputs: ({ model, risk, search }) => [model.id, risk, hasTooManyKinds(model) && search],
    show,
    async load({ model, risk, search }) {
      const job = (hasTooManyKinds(model) && search) || null;
      /** @type {Schemas["RecommendationList"]} */
      const list = await get(
        withParams(`models/${model.id}/recommendations`, { risk, job, limit: MOST_KINDS, backtest: false }),
        signal,
      );
      [kinds, isCut] = [list.items, Boolean(list.next)];
      show(current());
    },
  };
}
