// Asks for the admin token or a key. The address stays, so a shared link opens its page afterwards.

import { Problem, messageOf, signIn } from "./api.js";
import { field } from "./dialog.js";
import { fill, h } from "./dom.js";
import { brand } from "./shell.js";

const WRONG = "That is neither the admin token nor a key in use.";

export function signInPage() {
  const token = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const refusal = h("p", { class: "refusal", role: "alert" });

  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    const text = token.value.trim();
    // A header cannot carry such characters, and fetch would fail as if the daemon were down.
    if (/[^ -~]/.test(text)) return fill(refusal, WRONG);
    try {
      await signIn(text);
    } catch (error) {
      const isWrong = error instanceof Problem && error.status === 401 && !error.message.includes("expired");
      fill(refusal, isWrong ? WRONG : messageOf(error));
      token.select();
    }
  }

  const hint = [
    "Paste the key that you were given. Operators find the admin token in ",
    h("code", "", "admin.token"),
    " in the data directory.",
  ];
  const form = h("form", { class: "card stack", submit }, [
    h("h1", "", "Sign in"),
    field("Key or admin token", token, hint),
    refusal,
    h("button", "primary", "Sign in"),
  ]);
  return h("main", "sign-in", brand(), form, h("small", "", "The token is kept until this tab is closed."));
}
