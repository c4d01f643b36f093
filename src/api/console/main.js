// Shows the page that the address names, or the sign-in.

import { Problem, isSignedIn, messageOf, session, signIn, signOut } from "./api.js";
import { auditPage } from "./audit.js";
import { loadBrand, setTitle, wearBrand } from "./brand.js";
import { isFramed, isLink, markHistory } from "./caller.js";
import { deliveriesPage } from "./deliveries.js";
import { deliveryPage } from "./delivery.js";
import { fill, h } from "./dom.js";
import { endpointPage } from "./endpoint.js";
import { endpointsPage } from "./endpoints.js";
import { eventPage } from "./event.js";
import { eventTypesPage } from "./event_types.js";
import { eventsPage } from "./events.js";
import { exceptionsPage } from "./exceptions.js";
import { refreshTimes } from "./format.js";
import { keysPage } from "./keys.js";
import { go, here, to } from "./links.js";
import { overviewPage } from "./overview.js";
import { linkEndedPage, linkFailurePage, takeLink } from "./portal_link.js";
import { searchPage } from "./search.js";
import { makeShell } from "./shell.js";
import { signInPage } from "./sign_in.js";
import { subscriptionsPage } from "./subscriptions.js";
import { tenantPage } from "./tenant.js";
import { tenantsPage } from "./tenants.js";
import { followTheme } from "./theme.js";
import { button, empty, link, pageHead, toasts } from "./widgets.js";

/** @import { Child } from "./dom.js" */
/** @import { Caller, Visit } from "./types.js" */

/** @type {Map<string, (visit: Visit) => Promise<Child>>} */
const PAGES = new Map(
  Object.entries({
    "": overviewPage,
    deliveries: deliveriesPage,
    "deliveries/id": deliveryPage,
    events: eventsPage,
    "events/id": eventPage,
    exceptions: exceptionsPage,
    endpoints: endpointsPage,
    "endpoints/id": endpointPage,
    "event-types": eventTypesPage,
    subscriptions: subscriptionsPage,
    tenants: tenantsPage,
    "tenants/id": tenantPage,
    keys: keysPage,
    audit: auditPage,
    search: searchPage,
  }),
);

let signedIn = new AbortController();
let visit = new AbortController();

/** @param {unknown} error */
function failurePage(error) {
  /** @type {Record<number, string | undefined>} Titles for the refusals that trying again would not change. */
  const verdicts = { 403: `Not open to this ${isLink() ? "link" : "key"}`, 404: "Not found" };
  const verdict = error instanceof Problem && verdicts[error.status];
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
  mark(section === "subscriptions" ? "endpoints" : section, query.q ?? "");
  main.ariaBusy = "true";
  const content = page
    ? await page({ id, query, signal }).catch(failurePage)
    : failurePage(new Problem(404, "The console has no such page."));
  if (signal.aborted) return;

  fill(main, content).ariaBusy = null;
  setTitle(main.querySelector("h1")?.textContent ?? "Search");
  scrollTo(0, 0);
  // Do not take the focus away from someone who is already typing the next search.
  const { activeElement: field } = document;
  const isTyping = field instanceof HTMLInputElement && field.value !== (query.q ?? "");
  // Nor from the page around the frame.
  if (!isTyping && (!isFramed || document.hasFocus())) main.focus({ preventScroll: true });
}

/** @param {HTMLElement} page One that is shown while nobody is signed in. */
function showDoor(page) {
  setTitle(page.querySelector("h1")?.textContent ?? "Sign in");
  fill(document.body, page);
  if (!isFramed) page.querySelector("input")?.focus();
}

/** @param {Caller | null} [refused] Who was signed in until the daemon refused the token. */
function start(refused) {
  signedIn.abort();
  visit.abort();
  if (refused?.portal_link) return showDoor(linkEndedPage(refused));
  wearBrand();
  if (!isSignedIn()) return showDoor(signInPage());
  const { signal } = (signedIn = new AbortController());
  const shell = makeShell(signal);
  fill(document.body, shell.node, fill(toasts));
  addEventListener("hashchange", () => showPage(shell), { signal });
  showPage(shell);
}

/**
 * Whoever was signed in is signed out first, so that a link which fails never shows another customer's records.
 * @param {string} token
 */
async function followLink(token) {
  signOut();
  fill(document.body);
  await branded;
  try {
    await signIn(token);
  } catch (error) {
    wearBrand(true);
    showDoor(linkFailurePage(error, () => followLink(token)));
  }
}

/** Says whether the address was a portal link. */
function followAddress() {
  const token = takeLink();
  if (token) followLink(token);
  else markHistory();
  return Boolean(token);
}

const branded = loadBrand();
const cameByLink = followAddress();
followTheme();
setInterval(refreshTimes, 1000);
// A link that is opened where the console already is changes only the fragment, and loads no page.
addEventListener("hashchange", followAddress);
await branded;
session.addEventListener("change", (event) => start(/** @type {CustomEvent} */ (event).detail));
if (!cameByLink) start();
