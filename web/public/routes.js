// The addresses of the pages.

/** A name leads to its newest version. @type {(reference: string) => string} */
export const modelLink = (reference) => `#/models/${encodeURIComponent(reference).replaceAll("%40", "@")}`;

/** @type {(reference: string) => string} */
export const setLink = (reference) => `#/profile-sets/${encodeURIComponent(reference)}`;
