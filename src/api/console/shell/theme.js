// Light or dark: the system's choice, until a person makes another.

const CHOICE = "hookspool.theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = () => (system.matches ? "dark" : "light");

function apply() {
  document.documentElement.dataset.theme = localStorage.getItem(CHOICE) ?? systemTheme();
}

export function followTheme() {
  system.addEventListener("change", apply);
  apply();
}

export function switchTheme() {
  const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
  if (theme === systemTheme()) localStorage.removeItem(CHOICE);
  else localStorage.setItem(CHOICE, theme);
  apply();
}
