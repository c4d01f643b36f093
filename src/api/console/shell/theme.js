// Light or dark: the system's choice, until a person or the page around the portal makes another.

import { store, stored } from "./storage.js";

const CHOICE = "hookspool.theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = () => (system.matches ? "dark" : "light");

let chosen = stored("localStorage", CHOICE);

function apply() {
  document.documentElement.dataset.theme = chosen ?? systemTheme();
}

export function followTheme() {
  system.addEventListener("change", apply);
  apply();
}

/** @param {string | null} theme It is ignored unless it is "light" or "dark". */
export function useTheme(theme) {
  if (theme === "light" || theme === "dark") chosen = theme;
  apply();
}

export function switchTheme() {
  const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
  chosen = theme === systemTheme() ? null : theme;
  store("localStorage", CHOICE, chosen);
  apply();
}
