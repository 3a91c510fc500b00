import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["public/vendor"] },
  js.configs.recommended,
  { languageOptions: { globals: { ...globals.browser, uPlot: "readonly", SwaggerUIBundle: "readonly" } } },
  { files: ["tests/**"], languageOptions: { globals: globals.node } },
  // Users' names must stay text.
  { rules: { "no-restricted-properties": ["error", { property: "innerHTML" }, { property: "insertAdjacentHTML" }] } },
];
