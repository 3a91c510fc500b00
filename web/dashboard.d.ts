// The dashboard's own types. Those of the API are generated into types.d.ts.

declare const SwaggerUIBundle: (options: object) => void;
type Plot = import("uplot");
type PlotOptions = import("uplot").Options;

type Schemas = import("./types.d.ts").components["schemas"];
type Model = Schemas["Model"];
type ProfileSet = Schemas["ProfileSet"];
type ProfiledContext = Schemas["ProfiledContext"];
type Prediction = Schemas["Answered_Prediction"];
type Recommendation = Schemas["Answered_Recommendation"];
type Kind = Schemas["KindRecommendation"];
type PastJob = Schemas["PastJob"];
type Context = Record<string, Schemas["ContextValue"]>;
type Unit = string | undefined;

/** Once a model is ready, none of its settings is left open. */
type ReadyModel = Omit<Model, "settings"> & {
  settings: { [Name in Exclude<keyof Model["settings"], "cores">]-?: NonNullable<Model["settings"][Name]> } & {
    cores: string[];
  };
};

/** A row of a timeline, with the quantiles that a fan chart asks for. */
type FanRow = Pick<Schemas["TimelineRow"], "time" | "feature" | "mean"> &
  Record<"p5" | "p25" | "p50" | "p75" | "p95" | "p99", number>;

/** What one page may use until the user leaves it. */
interface Page {
  root: HTMLElement;
  signal: AbortSignal;
}

interface Lists {
  models: Model[];
  sets: ProfileSet[];
}

/** Cards that show an answer of the service. */
interface Panel<State> {
  cards: HTMLElement[];
  /** What the answer depends on. */
  inputs: (state: State) => unknown[];
  /** Asks for it and shows it. */
  load: (state: State) => Promise<void>;
  /** Shows at once what needs no answer. */
  show?: (state: State) => void;
}

/** What the panels of a model's page share. */
interface Controls<State> {
  signal: AbortSignal;
  current: () => State;
  change: (changes: Partial<State>) => void;
  /** Ends when every panel shows the current state, or has failed. */
  settled: () => Promise<unknown>;
}

/** An upload that has not been sent. */
interface Draft {
  /** By path. */
  files: Map<string, File>;
  /** Null until the user has typed one. */
  name: string | null;
  options: Record<string, string>;
}

// A series' page.

/** What the user has chosen. A null limit or deadline follows the prediction. */
interface View {
  core: string;
  feature: string;
  versus: string;
  time: number;
  limit: number | null;
  deadline: number | null;
  risk: number;
  steps: number;
  phases: number;
  /** The contexts that the scheduler controls. */
  choose: string[];
  /** The statistic over a whole run. */
  figure: string;
  hasRanges: boolean;
  /** The figure whose response is drawn, and the contexts along and against which. */
  of: string;
  along: string;
  against: string;
  /** It stays while `isAnyContext` puts it aside. */
  context: Context;
  isAnyContext: boolean;
}

interface Explorer extends Controls<View> {
  model: ReadyModel;
  features: string[];
  profiled: ProfiledContext[];
  overlay: (changes: Partial<Overlay>) => void;
}

/** What the decisions draw on the fan charts. */
interface Overlay {
  steps: { feature: string; steps: { from: number; limit: number }[] } | null;
  phases: { feature: string; starts: { progress: number; label: string }[] } | null;
}

type Measurements = Awaited<ReturnType<typeof import("./public/series/measurements.js").measurements>>;

/** One core's samples in one run. */
interface Stream {
  times: number[];
  rows: number[][];
}

interface MeasuredRun {
  context: Context;
  cores: Map<string, Stream>;
}

/** A context's numbers, placed from 0 to 1. */
interface NumberAxis {
  /** Those that were profiled. */
  values: number[];
  /** How many steps a slider should have. */
  steps: number;
  share: (value: number) => number;
  at: (share: number) => number;
}

/** A context's numbers or labels, placed from 0 to 1, and those at which a chart predicts. */
interface ResponseAxis {
  name: string;
  steps: (number | string)[];
  share: (value: number | string) => number;
  at: (share: number) => number | string;
}

// A history's page.

interface HistoryView {
  model: ReadyModel;
  risk: number;
  search: string;
  sort: string;
  page: number;
  /** The kind that is open, and the context against which its jobs are drawn. */
  job: string | null;
  against: string;
}

type HistoryExplorer = Controls<HistoryView>;

interface JobsPlot {
  title: string;
  across: "end" | "order" | "context";
  unit: Unit;
  acrossUnit: Unit;
  jobs: { at: number; used: number; wasKilled: boolean }[];
  /** The points of the recommendation's line. */
  limits: number[][];
}
