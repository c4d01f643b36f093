// Who is signed in, and so which actions to offer. The daemon enforces the permissions. The console only avoids
// offering what the daemon would refuse.

import { store, stored } from "./storage.js";

/** @import { Caller } from "./types.js" */
/** @typedef {{token: string, caller: Caller}} SignIn */

export const isFramed = window.parent !== window;

/** randomUUID is missing from a page that is served over plain HTTP. */
export const randomId = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

// The frames of one tab share their storage, and each may show another customer. So each frame has a name of its own
// there. The name is kept in the frame's history, where a reload finds it.
const NAME = isFramed ? (history.state?.signIn ?? `hookspool.sign-in.${randomId()}`) : "hookspool.sign-in";

/** Replaces the present entry of the history with one from which a reload finds the sign-in. */
export const markHistory = (address = location.href) => history.replaceState({ signIn: NAME }, "", address);

/** @type {SignIn | null} */
let current = JSON.parse(stored("sessionStorage", NAME) ?? "null");

/**
 * Keeps who is signed in. A key's role and tenant never change, so they are fetched only once.
 * @param {SignIn | null} signIn
 */
export function remember(signIn) {
  current = signIn;
  store("sessionStorage", NAME, signIn && JSON.stringify(signIn));
}

export const caller = () => current?.caller ?? null;

export const callerToken = () => current?.token ?? null;

export const isAdmin = () => caller()?.role === "admin";

/** With a tenant's key or link, the console is a portal for that one customer, and does not mention tenants. */
export const isPortal = () => Boolean(caller()?.tenant);

/** A portal link may do less than a tenant's key: it cannot make keys, read the audit trail, or erase. */
export const isLink = () => Boolean(caller()?.portal_link);

export const isOperator = () => isAdmin() && !isPortal();
