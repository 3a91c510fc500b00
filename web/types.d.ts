// The parts of the API that the dashboard reads, and the vendored scripts' globals.

declare const SwaggerUIBundle: (options: object) => void;
type Plot = import("uplot");
type PlotOptions = import("uplot").Options;

type Context = Record<string, number | string>;
type ContextRange = { range: [number, number] } | { labels: string[] };
type ContextRanges = Record<string, ContextRange>;

interface ProfiledContext {
  context: Context;
  runs: number;
  duration: number;
}

interface Preview extends Omit<ProfileSet, "id" | "name"> {
  format: string;
  rows: { run: string; core: string; time: number; values: (number | null)[] }[];
}

interface ProfileSet {
  cut_short: number;
  units: Record<string, string>;
  contexts: ContextRanges;
  id: string;
  name: string;
  runs: number;
  cores: string[];
  features: string[];
  time_range: [number, number];
  samples: number;
  warnings: string[];
}

interface Scores {
  coverage_90: number;
  above_p99: number;
  loss: number;
}

interface ContextCalibration {
  held_out: Scores | null;
  held_out_contexts: number;
  baselines: Record<string, Scores>;
}

type Feature = string | { name: string; sum: string[] };

interface Model {
  id: string;
  name: string;
  version: number;
  profile_set: string;
  status: "queued" | "running" | "ready" | "failed" | "cancelled";
  progress: number;
  runs: number | null;
  error: string | null;
  warnings: string[];
  timing: { fit_seconds: number | null };
  convergence: { iterations: number; residual: number; history: number[] } | null;
  calibration: { held_out: Scores | null; held_out_snapshots: number; baselines: Record<string, Scores> } | null;
  contexts: ContextRanges;
  units: Record<string, string>;
  nominal_interval: { length: number; features: string[] } | null;
  history: boolean;
  cut_short: number;
  context_calibration?: ContextCalibration | null;
  settings: {
    graph: string;
    spread: string;
    detail: "samples" | "snapshots";
    tails: string;
    finished_runs: string;
    times: number[];
    cores: string[];
    features: Feature[];
  };
}

interface Support {
  cut_short: number;
  runs: number;
  extrapolated: boolean;
  warning?: string;
}

interface DurationPrediction {
  quantiles: { p: number; value: number }[];
  on_time: number;
  support: Support;
}

interface Drift {
  what: string;
  core: string | null;
  feature: string | null;
  from: number;
  to: number;
  expected: number;
  observed: number;
  change: number | null;
}

interface Prediction {
  features: string[];
  mean: number[];
  active: number;
  support: Support;
  quantiles: { p: number; value: number[] }[];
  samples: number[][];
  exceedance: { any: number };
}

interface TimelineRow {
  time: number;
  feature: string;
  p5: number;
  p25: number;
  p50: number;
  p75: number;
  p95: number;
  p99: number;
}

/** What one page may use until the user leaves it. */
interface Page {
  root: HTMLElement;
  signal: AbortSignal;
  params: URLSearchParams;
}

/** One core's samples in one run. */
interface Stream {
  times: number[];
  rows: number[][];
}

interface MeasuredRun {
  context: Context;
  cores: Map<string, Stream>;
}

/** What the user has chosen on a model's page. A null limit or deadline follows the prediction. */
interface View {
  core: string;
  feature: string;
  versus: string;
  time: number;
  limit: number | null;
  deadline: number | null;
  context: Context | null;
}

/** What the panels of a model's page share. */
interface Explorer {
  model: Model;
  features: string[];
  profiled: ProfiledContext[];
  view: View;
  signal: AbortSignal;
  status: HTMLElement;
  /** The fields that every query has. */
  question: () => { model: string; context?: Context };
  change: (changes: Partial<View>) => void;
}

interface Panel {
  cards: HTMLElement[];
  refresh: () => Promise<void>;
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
