// Calls the public API.

const KEY = "msbp-key";

export const hasKey = () => Boolean(sessionStorage.getItem(KEY));

/** @type {(key: string) => void} */
export const setKey = (key) => sessionStorage.setItem(KEY, key.trim().replace(/[^\x20-\x7e]/g, "?"));

/** @type {(path: string, params: Record<string, string | number>) => string} */
export const withParams = (path, params) =>
  `${path}?${new URLSearchParams(Object.entries(params).map(([name, value]) => [name, String(value)]))}`;

/**
 * Throws the problem's detail on an error.
 * @param {string} path Relative, so that the service may sit under any prefix.
 * @param {RequestInit} [options]
 */
export async function request(path, options = {}) {
  /** @type {Record<string, string>} */
  const headers = hasKey() ? { Authorization: `Bearer ${sessionStorage.getItem(KEY)}` } : {};
  const response = await fetch(path, { ...options, headers }).catch((error) => {
    throw options.signal?.aborted ? error : new Error("The service cannot be reached.");
  });
  if (response.ok) return response;
  if (response.status === 401) {
    dispatchEvent(new Event("key-needed"));
    throw new Error(hasKey() ? "The key was not accepted. Enter another under Key." : "This service needs a key. Enter one under Key.");
  }
  const problem = await response.json().catch(() => ({}));
  throw new Error(problem.detail ?? `The service answered with status ${response.status}.`);
}

/** @type {(path: string, signal?: AbortSignal) => Promise<any>} */
export const get = async (path, signal) => (await request(path, { signal })).json();

/** @type {(path: string, body: object, signal?: AbortSignal) => Promise<any>} */
export const post = async (path, body, signal) => (await request(path, { method: "POST", body: JSON.stringify(body), signal })).json();
