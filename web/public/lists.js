// The newest version of every model, and every profile set, kept current for the parts that show them.

import { getAll } from "./api.js";
import { latestOnly } from "./updates.js";

const POLL_MS = 3000;

/** Null until they have been read. @type {Lists | null} */
let lists = null;
/** @type {Set<(lists: Lists | null) => void>} */
const listeners = new Set();

export const refreshLists = latestOnly(async () => {
  // After a failure they stay as they were, until the next try.
  const read = await Promise.all([getAll("models", { newest: true }), getAll("profile-sets", {})]).catch(() => null);
  if (read) lists = { models: read[0], sets: read[1] };
  listeners.forEach((listener) => listener(lists));
});

/** Calls the listener after each reading, until `signal`. @type {(listener: (lists: Lists | null) => void, signal?: AbortSignal) => void} */
export function watchLists(listener, signal) {
  listeners.add(listener);
  signal?.addEventListener("abort", () => listeners.delete(listener));
}

addEventListener("lists-changed", refreshLists);
setInterval(() => document.hidden || refreshLists(), POLL_MS);
