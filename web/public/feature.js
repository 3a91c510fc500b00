// A model's feature is one of the profile set's, or a named sum of several.

/** @type {(feature: Schemas["Feature"]) => string} */
export const featureName = (feature) => (typeof feature === "string" ? feature : feature.name);

/** The set's features that it adds up. @type {(feature: Schemas["Feature"]) => string[]} */
export const featureParts = (feature) => (typeof feature === "string" ? [feature] : feature.sum);
