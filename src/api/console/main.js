// Shows the page that the address names, or the sign-in.

import { Problem, isSignedIn, messageOf, session } from "./api.js";
import { auditPage } from "./audit.js";
import { deliveriesPage } from "./deliveries.js";
import { deliveryPage } from "./delivery.js";
import { fill, h } from "./dom.js";
import { endpointPage } from "./endpoint.js";
import { endpointsPage } from "./endpoints.js";
import { eventPage } from "./event.js";
import { exceptionsPage } from "./exceptions.js";
import { refreshTimes } from "./format.js";
import { keysPage } from "./keys.js";
import { go, here, to } from "./links.js";
import { overviewPage } from "./overview.js";
import { searchPage } from "./search.js";
import { makeShell } from "./shell.js";
import { signInPage } from "./sign_in.js";
import { subscriptionsPage } from "./subscriptions.js";
import { tenantsPage } from "./tenants.js";
import { followTheme } from "./theme.js";
import { button, empty, link, pageHead, toasts } from "./widgets.js";

/** @import { Child } from "./dom.js" */
/** @import { Visit } from "./types.js" */

/** @type {Map<string, (visit: Visit) => Promise<Child>>} */
const PAGES = new Map(
  Object.entries({
    "": overviewPage,
    deliveries: deliveriesPage,
    "deliveries/id": deliveryPage,
    "events/id": eventPage,
    exceptions: exceptionsPage,
    endpoints: endpointsPage,
    "endpoints/id": endpointPage,
    subscriptions: subscriptionsPage,
    tenants: tenantsPage,
    keys: keysPage,
    audit: auditPage,
    search: searchPage,
  }),
);

/** @type {Record<number, string | undefined>} Titles for the refusals that trying again would not change. */
const VERDICTS = { 403: "Not open to this key", 404: "Not found" };

let signedIn = new AbortController();
let visit = new AbortController();

/** @param {unknown} error */
function failurePage(error) {
  const verdict = error instanceof Problem && VERDICTS[error.status];
  const wayOut = verdict ? link(to(""), "Go to the overview") : button("Try again", () => go(location.hash || to("")));
  const title = verdict || "This page did not load";
  return [pageHead(title), h("div", "card", empty("alert", messageOf(error), wayOut))];
}

/** @param {ReturnType<typeof makeShell>} shell */
async function showPage({ main, mark }) {
  visit.abort();
  const { signal } = (visit = new AbortController());
  const { section, id, query } = here();
  const page = PAGES.get(id ? `${section}/id` : section);
  mark(section, query.q ?? "");
  main.ariaBusy = "true";
  const content = page
    ? await page({ id, query, signal }).catch(failurePage)
    : failurePage(new Problem(404, "The console has no such page."));
  if (signal.aborted) return;

  fill(main, content).ariaBusy = null;
  document.title = `${main.querySelector("h1")?.textContent ?? "Search"} · hookspool`;
  scrollTo(0, 0);
  // Do not take the focus away from someone who is already typing the next search.
  const { activeElement: field } = document;
  const isTyping = field instanceof HTMLInputElement && field.value !== (query.q ?? "");
  if (!isTyping) main.focus({ preventScroll: true });
}

function start() {
  signedIn.abort();
  visit.abort();
  if (!isSignedIn()) {
    document.title = "Sign in · hookspool";
    fill(document.body, signInPage()).querySelector("input")?.focus();
    return;
  }
  const { signal } = (signedIn = new AbortController());
  const shell = makeShell(signal);
  fill(document.body, shell.node, fill(toasts));
  addEventListener("hashchange", () => showPage(shell), { signal });
  showPage(shell);
}

followTheme();
setInterval(refreshTimes, 1000);
session.addEventListener("change", start);
start();
