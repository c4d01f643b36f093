// Asks for the admin token. The address stays, so a shared link opens its page afterwards.

import { Problem, messageOf, signIn } from "./api.js";
import { field } from "./dialog.js";
import { fill, h } from "./dom.js";
import { brand } from "./shell.js";

const WRONG = "That is not the admin token.";

export function signInPage() {
  const token = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const refusal = h("p", { class: "refusal", role: "alert" });

  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    const text = token.value.trim();
    // No header could carry it, and fetch would fail as if the daemon were down.
    if (/[^ -~]/.test(text)) return fill(refusal, WRONG);
    try {
      await signIn(text);
    } catch (error) {
      fill(refusal, error instanceof Problem && [401, 403].includes(error.status) ? WRONG : messageOf(error));
      token.select();
    }
  }

  const hint = ["It is in ", h("code", "", "admin.token"), " in the data directory, unless you set your own."];
  const form = h("form", { class: "card stack", submit }, [
    h("h1", "", "Sign in"),
    field("Admin token", token, hint),
    refusal,
    h("button", "primary", "Sign in"),
  ]);
  return h("main", "sign-in", brand(), form, h("small", "", "The token is kept until this tab is closed."));
}
