// The measurements behind a model, in the model's own cores and features.

import { get, request, withParams } from "./api.js";

const RUNS = 14;
/** Only the start of the export is read, however large the set. */
const MOST_CHARACTERS = 6e6;

/** @type {(text: string) => string[][]} */
function parseCsv(text) {
  /** @type {string[][]} */
  const rows = [[]];
  for (const [, quoted, plain, end] of text.matchAll(/(?:"((?:[^"]|"")*)"|([^",\n]*))([,\n])/gy)) {
    rows[rows.length - 1].push((quoted?.replaceAll('""', '"') ?? plain).replace(/^'(?='*[=+\-@\t\r])/, ""));
    if (end === "\n") rows.push([]);
  }
  return rows.slice(0, -1);
}

/** The sample nearest to `time`, or none after the stream's end. @type {(stream: Stream, time: number) => number[] | undefined} */
function nearest({ times, rows }, time) {
  const after = times.findIndex((sample) => sample >= time);
  if (after >= 0) return rows[after > 0 && time - times[after - 1] <= times[after] - time ? after - 1 : after];
  const last = times.length - 1;
  return time - times[last] <= (times[last] - times[0]) / last / 2 ? rows[last] : undefined;
}

/** @type {(set: ProfileSet, signal: AbortSignal) => Promise<Map<string, Stream>[]>} */
async function firstRuns(set, signal) {
  const response = await request(`profile-sets/${set.id}/samples`, { signal });
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let [text, whole] = ["", false];
  while (reader && !whole && text.length < MOST_CHARACTERS) {
    const { value, done } = await reader.read();
    [text, whole] = [text + (value ?? ""), done];
  }
  await reader?.cancel();
  /** @type {Map<string, Map<string, Stream>>} */
  const runs = new Map();
  for (const [run, core, time, ...values] of parseCsv(text).slice(1)) {
    const cores = runs.get(run) ?? new Map();
    const stream = cores.get(core) ?? { times: [], rows: [] };
    stream.times.push(Number(time));
    stream.rows.push(values.map(Number));
    runs.set(run, cores.set(core, stream));
  }
  const complete = [...runs.values()].slice(0, whole ? undefined : -1);
  return complete.filter((_, index) => index % Math.ceil(complete.length / RUNS) === 0);
}

/** @type {(model: Model, signal: AbortSignal) => Promise<{runs: (core: string, feature: number, times: number[]) => number[][], draws: (core: string, time: number, samples: number) => Promise<number[][]>}>} */
export async function measurements({ profile_set, settings }, signal) {
  /** @type {ProfileSet} */
  const set = await get(`profile-sets/${profile_set}`, signal);
  const runs = await firstRuns(set, signal);
  const columns = settings.features.map((feature) => (typeof feature === "string" ? [feature] : feature.sum).map((name) => set.features.indexOf(name)));
  /** @type {(row: number[] | undefined, feature: number) => number} */
  const value = (row, feature) => columns[feature].reduce((sum, column) => sum + (row?.[column] ?? 0), 0);
  return {
    runs(core, feature, times) {
      const streams = runs.map((run) => (core === "total" ? settings.cores : [core]).flatMap((name) => run.get(name) ?? []));
      return streams.map((own) => times.map((time) => own.reduce((sum, stream) => sum + value(nearest(stream, time), feature), 0)));
    },
    async draws(core, time, samples) {
      // The set's total would include cores that the model leaves out.
      if (core === "total" && settings.cores.length < set.cores.length) return [];
      const path = withParams(`profile-sets/${set.id}/snapshot`, { core, time, samples, quantiles: "", finished_runs: settings.finished_runs });
      /** @type {Prediction} */
      const snapshot = await get(path, signal);
      return snapshot.samples.map((row) => columns.map((_, feature) => value(row, feature)));
    },
  };
}
