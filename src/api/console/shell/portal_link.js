// Portal links: taking one out of the address, and saying so when one no longer works.

import { Problem, messageOf } from "./api.js";
import { brand, companyName } from "./brand.js";
import { isFramed, markHistory } from "./caller.js";
import { h, icon } from "./dom.js";
import { to } from "./links.js";
import { useTheme } from "./theme.js";
import { button } from "./widgets.js";

/** @import { Child, IconName } from "./dom.js" */
/** @import { Caller } from "./types.js" */

/**
 * Returns the token of an address such as `#link=TOKEN&page=endpoints&theme=dark`, or null for any other address. The
 * entry of the history is replaced, so that neither the address bar nor the Back button has the token.
 */
export function takeLink() {
  if (!location.hash.startsWith("#link=")) return null;
  const parts = new URLSearchParams(location.hash.slice(1));
  markHistory(to(parts.get("page") ?? ""));
  useTheme(parts.get("theme"));
  // Characters that no token has, and that a header could not carry, come from a link that was mangled on its way.
  return parts.get("link")?.replace(/[^!-~]/g, "") || "missing";
}

/** Where a customer gets a link. */
export function linkAdvice() {
  if (isFramed) return "Reload the page to open the portal again.";
  return `You get a new link from your account with ${companyName() ?? "the sender"}, or by asking them.`;
}

/**
 * @param {IconName} picture
 * @param {string} title
 * @param {Child[]} content
 */
export function doorPage(picture, title, ...content) {
  return h("main", "sign-in", brand(), h("div", "card empty", icon(picture), h("h1", "", title), ...content));
}

/**
 * Also tells the page around the frame, which can then load a new link. The message holds nothing secret.
 * @param {Caller} [link] Unknown if the link was refused from the start.
 */
export function linkEndedPage(link) {
  if (isFramed) parent.postMessage({ type: "hookspool.link_ended" }, "*");
  // The browser's clock may differ from the daemon's, so a refusal before the link's time is not called a revocation.
  const hasExpired = link?.expires_at && Date.parse(link.expires_at) <= Date.now();
  return doorPage(
    "clock",
    hasExpired ? "This link has expired" : "This link has expired or was revoked",
    h("p", "muted", linkAdvice()),
    h("p", "muted", "This does not affect your endpoints or their deliveries."),
  );
}

/**
 * @param {unknown} error Why signing in with a link has failed.
 * @param {() => unknown} retry
 */
export function linkFailurePage(error, retry) {
  if (error instanceof Problem && error.status === 401) return linkEndedPage();
  const again = button("Try again", retry, "primary");
  return doorPage("alert", "The portal did not open", h("p", "muted", messageOf(error)), again);
}
