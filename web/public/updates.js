// Keeps what is on screen in step with the controls and with the service.

import { isTransient } from "./api.js";
import { box, failure } from "./dom.js";

/** After the service could not be reached. */
const RETRY_MS = 1000;

/** Ends early if the page is left. @type {(milliseconds: number, signal: AbortSignal) => Promise<void>} */
export const pause = (milliseconds, signal) =>
  new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      signal.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, milliseconds);
    signal.addEventListener("abort", end);
  });

/**
 * Runs `task` on each call, one at a time. Calls made meanwhile become one more run, and their promise ends with that.
 * @param {() => Promise<void>} task It must not fail.
 */
export function latestOnly(task) {
  let [last, isWaiting] = [Promise.resolve(), false];
  return () => {
    if (!isWaiting) {
      isWaiting = true;
      last = last.then(() => {
        isWaiting = false;
        return task();
      });
    }
    return last;
  };
}

/** One notice at the top of the window, for all that waits for the service. @type {(waiter: object, error: unknown) => void} */
const noteOutage = (() => {
  const [waiters, banner] = [new Set(), box("outage")];
  document.body.append(banner);
  return (waiter, error) => {
    if (error) waiters.add(waiter);
    else waiters.delete(waiter);
    if (!waiters.size) banner.replaceChildren();
    else if (error instanceof Error && !banner.hasChildNodes())
      banner.append(failure(`${error.message} Trying again…`));
  };
})();

/**
 * Tries until the service can be reached, or the page is left.
 * @template Result
 * @param {() => Promise<Result>} task
 * @param {AbortSignal} signal
 */
export async function persistently(task, signal) {
  const waiter = {};
  try {
    for (;;) {
      try {
        return await task();
      } catch (error) {
        if (signal.aborted || !isTransient(error)) throw error;
        noteOutage(waiter, error);
        await pause(RETRY_MS, signal);
      }
    }
  } finally {
    noteOutage(waiter, null);
  }
}

/**
 * Returns what brings a panel up to date. Its cards are dimmed for as long as they show the answer to other inputs than
 * the current ones, so that no figure ever stands under controls that it does not belong to.
 * @template State
 * @param {Panel<State>} panel
 * @param {() => State} current A copy, which later changes leave alone.
 * @param {AbortSignal} signal
 */
export function keepCurrent({ cards, inputs, load, show }, current, signal) {
  const problem = box("problem");
  cards[0]?.append(problem);
  let shown = "";
  const wanted = () => JSON.stringify(inputs(current()));
  const mark = () => cards.forEach((card) => (card.ariaBusy = String(shown !== wanted())));
  const loadLatest = async () => {
    const state = current();
    const asked = JSON.stringify(inputs(state));
    if (asked === shown) return;
    shown = "";
    await load(state);
    shown = asked;
  };
  const update = latestOnly(async () => {
    await persistently(loadLatest, signal).then(
      () => problem.replaceChildren(),
      (error) => signal.aborted || problem.replaceChildren(failure(error)),
    );
    mark();
  });
  return () => {
    show?.(current());
    mark();
    return update();
  };
}

/** Browsers ration changes of address, so a drag writes only its end. */
const ADDRESS_DELAY_MS = 150;

/** Returns what puts the page's view into its address. @type {(signal: AbortSignal) => (params: URLSearchParams) => void} */
export function addressWriter(signal) {
  let timer = 0;
  return (params) => {
    const path = location.hash.split("?")[0];
    clearTimeout(timer);
    timer = setTimeout(() => {
      if (!signal.aborted && location.hash.split("?")[0] === path)
        history.replaceState(null, "", params.size ? `${path}?${params}` : path);
    }, ADDRESS_DELAY_MS);
  };
}
