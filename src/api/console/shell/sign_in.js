// Asks for the admin token or a key. The address stays, so a shared link opens its page afterwards.

import { Problem, messageOf, signIn } from "./api.js";
import { brand, isPortalListener } from "./brand.js";
import { field } from "./dialog.js";
import { fill, h } from "./dom.js";
import { doorPage, linkAdvice } from "./portal_link.js";

/** @import { Child } from "./dom.js" */

/**
 * @param {string} label
 * @param {string} wrong What to say of a token that the daemon does not know.
 * @param {Child} [hint]
 */
function tokenForm(label, wrong, hint) {
  const token = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const refusal = h("p", { class: "refusal", role: "alert" });

  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    const text = token.value.trim();
    // A header cannot carry such characters, and fetch would fail as if the daemon were down.
    if (/[^ -~]/.test(text)) return fill(refusal, wrong);
    try {
      await signIn(text);
    } catch (error) {
      const isWrong = error instanceof Problem && error.status === 401 && !error.message.includes("expired");
      fill(refusal, isWrong ? wrong : messageOf(error));
      token.select();
    }
  }

  return h("form", { class: "stack", submit }, field(label, token, hint), refusal, h("button", "primary", "Sign in"));
}

/** Most customers come by a link, so the field for a key is folded away. */
function portalSignInPage() {
  const form = tokenForm("Key", "That is not a key in use.");
  const fold = h("details", "", h("summary", "", "Sign in with a key"), form);
  return doorPage("link", "Open the portal with a link", h("p", "muted", linkAdvice()), fold);
}

export function signInPage() {
  if (isPortalListener()) return portalSignInPage();
  const hint = [
    "Paste the key that you were given. Operators find the admin token in ",
    h("code", "", "admin.token"),
    " in the data directory.",
  ];
  const form = tokenForm("Key or admin token", "That is neither the admin token nor a key in use.", hint);
  const card = h("div", "card stack", h("h1", "", "Sign in"), form);
  return h("main", "sign-in", brand(), card, h("small", "", "The token is kept until this tab is closed."));
}
