import js from "@eslint/js";
import globals from "globals";

// Relative to the checkout, where scripts/lint runs.
const CONSOLE = ["src/api/console/**/*.js"];

export default [
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { ignores: CONSOLE, languageOptions: { globals: globals.node } },
  { files: CONSOLE, languageOptions: { globals: globals.browser } },
];
