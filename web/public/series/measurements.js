// The measurements behind a model, in the model's own cores and features.

import { get, request, withParams } from "../api.js";
import { sameContext } from "./context.js";
import { featureName, featureParts } from "../feature.js";

const RUNS = 14;
/** A stretch of more than this many sampling intervals with no sample is a gap. */
const GAP = 2.5;
/** Only the start of the export is read, however large the set. */
const MOST_CHARACTERS = 6e6;

/** The export puts an apostrophe before text that would not be taken as it is. */
const ESCAPE = /^'(?='*([=+\-@\t\r]|# |```|(nan|n\/a|null|inf|#.*[!?A])$))/i;

/** @type {(text: string) => string[][]} */
function parseCsv(text) {
  /** @type {string[][]} */
  const rows = [[]];
  for (const [, quoted, plain, end] of text.matchAll(/(?:"((?:[^"]|"")*)"|([^",\n]*))([,\n])/gy)) {
    rows[rows.length - 1].push((quoted?.replaceAll('""', '"') ?? plain).replace(ESCAPE, ""));
    if (end === "\n") rows.push([]);
  }
  return rows.slice(0, -1);
}

/** The sample nearest to `time`, or none while the core is idle. @type {(stream: Stream, time: number) => number[] | undefined} */
function nearest({ times, rows }, time) {
  const after = times.findIndex((sample) => sample >= time);
  if (after === 0 && times[0] - time > GAP * (times[1] - times[0])) return undefined;
  if (after >= 0) return rows[after > 0 && time - times[after - 1] <= times[after] - time ? after - 1 : after];
  const last = times.length - 1;
  return time - times[last] <= (times[last] - times[0]) / last / 2 ? rows[last] : undefined;
}

/** @type {(stream: Stream, column: number) => number | undefined} */
const firstValue = ({ rows }, column) => rows.find((row) => !Number.isNaN(row[column]))?.[column];

/**
 * The value before a gap stands in for it, or at the start the one after. A feature that only the run's other cores have is
 * zero here, and one that the run did not count stays NaN.
 * @type {(stream: Stream, all: Stream[]) => void}
 */
function fillGaps(stream, all) {
  const { rows } = stream;
  const isCounted = (/** @type {number} */ column) => all.some((other) => firstValue(other, column) !== undefined);
  let before = rows[0].map((_, column) => firstValue(stream, column) ?? (isCounted(column) ? 0 : NaN));
  rows.forEach(
    (row, index) => (before = rows[index] = row.map((value, column) => (Number.isNaN(value) ? before[column] : value))),
  );
}

/**
 * Makes each count that of the `length` before its stamp, at an even rate within each measured interval, as the model does.
 * @type {(stream: Stream, feature: number, length: number) => void}
 */
function putOnInterval({ times, rows }, feature, length) {
  const counts = rows.map((row) => row[feature]);
  const first = times[0] > 0 && times[0] <= GAP * length ? times[0] : length;
  rows.forEach((row, sample) => {
    row[feature] = 0;
    for (let earlier = sample, missing = length; missing > 0; earlier--) {
      const measured = earlier ? times[earlier] - times[earlier - 1] : first;
      const taken = earlier ? Math.min(missing, measured) : missing;
      row[feature] += (counts[earlier] * taken) / measured;
      missing -= taken;
    }
  });
  if (times[0] === 0 && counts[0] === 0 && rows.length > 1) rows[0][feature] = rows[1][feature];
}

/** @type {(set: ProfileSet, signal: AbortSignal) => Promise<MeasuredRun[]>} */
async function firstRuns(set, signal) {
  const response = await request(`profile-sets/${set.id}/samples`, { signal });
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let [text, whole] = ["", false];
  while (reader && !whole && text.length < MOST_CHARACTERS) {
    const { value, done } = await reader.read();
    [text, whole] = [text + (value ?? ""), done];
  }
  await reader?.cancel();
  const [header = [], ...rows] = parseCsv(text);
  const contexts = Object.entries(set.contexts).map(([name, own]) => ({
    name,
    column: header.indexOf(`context.${name}`),
    read: "labels" in own ? String : Number,
  }));
  /** @type {Map<string, MeasuredRun>} */
  const runs = new Map();
  for (const row of rows) {
    const [name, core, time] = row;
    const context = Object.fromEntries(contexts.map(({ name, column, read }) => [name, read(row[column])]));
    const key = JSON.stringify([name, context]);
    const run = runs.get(key) ?? { context, cores: new Map() };
    const stream = run.cores.get(core) ?? { times: [], rows: [] };
    stream.times.push(Number(time));
    stream.rows.push(row.slice(3, 3 + set.features.length).map(parseFloat));
    run.cores.set(core, stream);
    runs.set(key, run);
  }
  runs.forEach((run) => run.cores.forEach((stream) => fillGaps(stream, [...run.cores.values()])));
  return [...runs.values()].slice(0, whole ? undefined : -1);
}

/**
 * @param {ReadyModel} model
 * @param {AbortSignal} signal
 */
export async function measurements({ profile_set, settings, nominal_interval }, signal) {
  /** @type {ProfileSet} */
  const set = await get(`profile-sets/${profile_set}`, signal);
  const runs = set.layout === "snapshots" ? [] : await firstRuns(set, signal);
  const columns = settings.features.map((feature) =>
    featureParts(feature).map((name) =>
      set.features.findIndex(
        (own) => own === name || (!set.features.includes(name) && own.replace(/:u$/, "") === name.replace(/:u$/, "")),
      ),
    ),
  );
  const inFeatures = (/** @type {number[]} */ row) =>
    columns.map((own) => own.reduce((sum, column) => sum + (row[column] ?? 0), 0));
  const names = settings.features.map(featureName);
  for (const stream of runs.flatMap((run) => [...run.cores.values()])) {
    stream.rows = stream.rows.map(inFeatures);
    nominal_interval?.features.forEach((name) => putOnInterval(stream, names.indexOf(name), nominal_interval.length));
  }
  /** For each run in the context: the streams whose sum the core is. @type {(core: string, context: Context | null) => Stream[][]} */
  const streamsOf = (core, context) =>
    runs
      .filter((run) => sameContext(context ?? {}, run.context))
      .map((run) => (core === "total" ? settings.cores : [core]).flatMap((name) => run.cores.get(name) ?? []));
  /** @type {(streams: Stream[], feature: number, time: number) => number} */
  const valueAt = (streams, feature, time) =>
    streams.reduce((sum, stream) => sum + (nearest(stream, time)?.[feature] ?? 0), 0);
  return {
    /** Each run's context and length, or null if the set was too large to be read whole. */
    durations:
      runs.length < set.runs
        ? null
        : runs.map(({ context, cores }) => ({
            context,
            duration: Math.max(...[...cores.values()].map(({ times }) => times[times.length - 1])),
          })),
    /** @type {(core: string, context: Context | null, feature: number, times: number[]) => number[][]} */
    runs(core, context, feature, times) {
      const counted = streamsOf(core, context).filter((streams) => !Number.isNaN(streams[0]?.rows[0][feature]));
      const some = counted.filter((_, index, all) => index % Math.ceil(all.length / RUNS) === 0);
      return some.map((streams) => times.map((time) => valueAt(streams, feature, time)));
    },
    /** @type {(core: string, context: Context | null, time: number, samples: number) => Promise<number[][]>} */
    async draws(core, context, time, samples) {
      // A snapshot has all contexts, and counts as they were recorded. It serves a set too large to have been read.
      const isWhole = (/** @type {Stream[]} */ streams) => !streams[0]?.rows[0].some(Number.isNaN);
      if (context || (nominal_interval && runs.length === set.runs && streamsOf(core, null).every(isWhole))) {
        const counted = streamsOf(core, context).filter(
          (streams) => settings.finished_runs !== "drop" || streams.some((stream) => nearest(stream, time)),
        );
        return counted.filter(isWhole).map((streams) => columns.map((_, feature) => valueAt(streams, feature, time)));
      }
      // The set's total would include cores that the model leaves out.
      if (core === "total" && settings.cores.length < set.cores.length) return [];
      const path = withParams(`profile-sets/${set.id}/snapshot`, {
        core,
        time,
        samples,
        quantiles: "",
        finished_runs: settings.finished_runs,
      });
      /** @type {Schemas["Snapshot"]} */
      const snapshot = await get(path, signal);
      return (snapshot.samples ?? []).map(inFeatures);
    },
  };
}
