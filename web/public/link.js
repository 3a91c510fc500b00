// Reads a page's view from its address. Whatever a link asks for that cannot be shown is noted, never passed over.

/** @param {URLSearchParams} params */
export function linkReader(params) {
  /** @type {string[]} */
  const notices = [];
  /** @type {(name: string, expected: string, shown: unknown) => void} */
  const refuse = (name, expected, shown) => {
    const instead = shown === null ? "It was left out." : `This page shows ${shown} instead.`;
    notices.push(
      `The link asks for ${name.replace(/^context\./, "")} “${params.get(name)}”, but ${expected}. ${instead}`,
    );
  };
  return {
    notices,
    refuse,
    /** @type {(name: string, choices: string[], fallback?: string) => string} */
    choice(name, choices, fallback = choices[0]) {
      const asked = params.get(name);
      if (asked !== null && !choices.includes(asked)) refuse(name, "there is none of that name", fallback);
      return asked !== null && choices.includes(asked) ? asked : fallback;
    },
    /** A number beyond the range gives its nearer end. @type {(name: string, range?: number[]) => number | null} */
    number(name, [low, high] = [-Infinity, Infinity]) {
      const asked = params.get(name);
      if (asked === null) return null;
      const number = asked.trim() ? Number(asked) : NaN;
      const shown = Number.isFinite(number) ? Math.min(Math.max(number, low), high) : null;
      if (shown !== number)
        refuse(name, shown === null ? "that is no number" : `the model knows only ${low} to ${high}`, shown);
      return shown;
    },
  };
}

/** The parameters that differ from their defaults. @type {(view: Record<string, unknown>, defaults: Record<string, unknown>) => URLSearchParams} */
export function toParams(view, defaults) {
  const stated = Object.entries(view).filter(
    ([name, value]) => value !== null && String(value) !== String(defaults[name]),
  );
  return new URLSearchParams(stated.map(([name, value]) => [name, String(value)]));
}
