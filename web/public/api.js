// Calls the public API.

const KEY = "msbp-key";
/** The most that the lists of models and of sets give in one page. */
const PAGE = 1000;
/** The statuses after which the same request may well work. */
const TRANSIENT = [429, 502, 503, 504];

export class ServiceError extends Error {
  /** @param {string} message @param {number} status 0 if there was no answer. */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** @type {(error: unknown) => boolean} */
export const isTransient = (error) =>
  error instanceof ServiceError && (error.status === 0 || TRANSIENT.includes(error.status));

/** @type {(error: unknown) => boolean} */
export const isNotFound = (error) => error instanceof ServiceError && error.status === 404;

export const hasKey = () => Boolean(sessionStorage.getItem(KEY));

/** Keeps the key for this tab, if the service accepts it. An empty one is forgotten. @param {string} typed */
export async function useKey(typed) {
  const key = typed.trim().replace(/[^\x20-\x7e]/g, "?");
  if (key && (await send("models?limit=1", {}, key)).status === 401)
    throw new Error("The service does not accept this key.");
  sessionStorage.setItem(KEY, key);
}

/** Leaves out the parameters that are null. @type {(path: string, params: Record<string, string | number | boolean | null | undefined>) => string} */
export function withParams(path, params) {
  const stated = Object.entries(params).filter(([, value]) => value !== null && value !== undefined);
  const query = new URLSearchParams(stated.map(([name, value]) => [name, String(value)])).toString();
  return query ? `${path}?${query}` : path;
}

const unreachable = () => new ServiceError("The service cannot be reached.", 0);

/** @type {(path: string, options: RequestInit, key: string | null) => Promise<Response>} */
const send = (path, options, key) =>
  fetch(path, { ...options, headers: key ? { Authorization: `Bearer ${key}` } : {} }).catch((error) => {
    throw options.signal?.aborted ? error : unreachable();
  });

/**
 * Throws the problem's detail on an error.
 * @param {string} path Relative, so that the service may sit under any prefix.
 * @param {RequestInit} [options]
 */
export async function request(path, options = {}) {
  const key = sessionStorage.getItem(KEY);
  const response = await send(path, options, key);
  if (response.ok) return response;
  if (response.status === 401) {
    if (sessionStorage.getItem(KEY) === key) sessionStorage.removeItem(KEY);
    dispatchEvent(new Event("key-needed"));
    throw new ServiceError("This service needs a key. Enter one under Key.", 401);
  }
  const problem = await response.json().catch(() => ({}));
  throw new ServiceError(problem.detail ?? `The service answered with status ${response.status}.`, response.status);
}

/** @type {(path: string, options: RequestInit) => Promise<any>} */
export async function requestJson(path, options) {
  const response = await request(path, options);
  return response.json().catch((error) => {
    throw options.signal?.aborted ? error : unreachable();
  });
}

/** @type {(path: string, signal?: AbortSignal) => Promise<any>} */
export const get = (path, signal) => requestJson(path, { signal });

/** @type {(path: string, body: object, signal?: AbortSignal) => Promise<any>} */
export const post = (path, body, signal) => requestJson(path, { method: "POST", body: JSON.stringify(body), signal });

/** The items of all pages of a list. @type {(path: string, params: Record<string, string | boolean>, signal?: AbortSignal) => Promise<any[]>} */
export async function getAll(path, params, signal) {
  const items = [];
  let cursor = null;
  do {
    const page = await get(withParams(path, { ...params, limit: PAGE, cursor }), signal);
    items.push(...page.items);
    cursor = page.next;
  } while (cursor);
  return items;
}

/** One answer for each query. Throws the first problem. @type {(queries: object[], signal: AbortSignal) => Promise<any[]>} */
export async function batch(queries, signal) {
  /** @type {Schemas["BatchResults"]} */
  const { results } = await post("predict/batch", { queries }, signal);
  for (const result of results) {
    if (result.kind === "problem") throw new ServiceError(result.detail, result.status);
  }
  return results;
}

/** A request as a line for a shell. @type {(path: string, body: object) => string} */
export function asCurl(path, body) {
  const quoted = (/** @type {string} */ text) => `'${text.replaceAll("'", "'\\''")}'`;
  const key = hasKey() ? '-H "Authorization: Bearer $KEY" ' : "";
  return `curl ${key}-d ${quoted(JSON.stringify(body))} ${quoted(new URL(path, location.href).href)}`;
}
