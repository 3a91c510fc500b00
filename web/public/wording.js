// The service's messages name its parameters. On a page they name the controls that set those.

/** Each of an upload's parameters, with its label and an example or its choices. @type {Record<string, [string, string | string[]]>} */
export const UPLOAD_OPTIONS = {
  layout: ["Layout", ["", "history", "series", "snapshots"]],
  columns: ["Names of the columns", "if there is no header"],
  time_column: ["Time column", "a name"],
  interval: ["Seconds between rows", "if there are no times"],
  run_column: ["Run column", "a name, or none"],
  core_column: ["Core column", "a name, or none"],
  feature_column: ["Feature column", "of a long table"],
  cycle_column: ["Cycle column", "of a control loop"],
  context_columns: ["Context columns", "cpus,input_mb"],
  context: ["Context of all runs", "ways=4,machine=m5"],
  pattern: ["Path pattern", "{run}/{core}.csv"],
  job_column: ["Job column", "a name, or none"],
  job_pattern: ["Job pattern", "sim-{job}_*"],
  end_column: ["End column", "a name, or none"],
  outcome_column: ["Outcome column", "a name, or none"],
  outcome: ["Outcome of all runs", ["", "completed", "out_of_memory", "timeout", "failed", "cancelled", "killed"]],
  memory_feature: ["Memory feature", "a name"],
  cumulative: ["Running totals", "energy,packets"],
  decimal: ["Decimal mark", ["", "point", "comma"]],
  dates: ["Order in dates", ["", "day_first", "month_first"]],
};

/** Most are ordinary words too, and are parameters only between backticks or before `=`. */
const PARAMETER = /`(\w+)`|\b(\w+)=([\w{}/.*-]*[\w}*])|\b(\w+_\w+)\b/g;
/** The user's own text, and commands. */
const QUOTED = /("(?:[^"\\]|\\.)*"|(?<=^|[ (])`[^`\s]+\s[^`]*`)/;

/** The page has no such control. */
const EXTRAPOLATE = /; add extrapolate=true[^;]*/;

/** @type {(message: string) => string} */
export function forThePage(message) {
  /** @type {(whole: string, ticked?: string, assigned?: string, value?: string, bare?: string) => string} */
  const control = (whole, ticked, assigned, value, bare) => {
    const name = ticked ?? assigned ?? bare ?? "";
    if (!Object.hasOwn(UPLOAD_OPTIONS, name)) return whole;
    // A value in capitals only stands for one.
    return `“${UPLOAD_OPTIONS[name][0]}”${value && value !== value.toUpperCase() ? `: ${value}` : ""}`;
  };
  return message
    .replace(EXTRAPOLATE, "")
    .split(QUOTED)
    .map((part, index) => (index % 2 ? part : part.replace(PARAMETER, control)))
    .join("");
}
