import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["build*/", "**/*.d.ts"] },
  js.configs.recommended,
  {
    files: ["web/page/**/*.js"],
    languageOptions: { ecmaVersion: 2022, globals: { ...globals.browser, Dygraph: "readonly" } },
    rules: {
      eqeqeq: "error",
      "max-len": ["error", 120],
      "no-shadow": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Users' text must stay text: build elements instead.",
        })),
      ],
    },
  },
];
