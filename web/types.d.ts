// The parts of the API that the dashboard reads, and the vendored scripts' globals.

declare const SwaggerUIBundle: (options: object) => void;
type Plot = import("uplot");
type PlotOptions = import("uplot").Options;

interface ProfileSet {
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
  settings: {
    graph: string;
    spread: string;
    detail: "samples" | "snapshots";
    tails: string;
    finished_runs: string;
    times: number[];
    cores: string[];
    features: (string | { name: string; sum: string[] })[];
  };
}

interface Prediction {
  features: string[];
  mean: number[];
  active: number;
  support: { runs: number; extrapolated: boolean; warning?: string };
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
