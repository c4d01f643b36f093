// Who is signed in, and so which actions to offer. The daemon enforces the permissions. The console only avoids
// offering what the daemon would refuse.

/** @import { Caller } from "./types.js" */

const CALLER = "hookspool.caller";

/**
 * Keeps who is signed in. A key's role and tenant never change, so they are fetched only once.
 * @param {Caller | null} who
 */
export function remember(who) {
  if (who) sessionStorage.setItem(CALLER, JSON.stringify(who));
  else sessionStorage.removeItem(CALLER);
}

/** @returns {Caller | null} */
export const caller = () => JSON.parse(sessionStorage.getItem(CALLER) ?? "null");

export const isAdmin = () => caller()?.role === "admin";

/** With a tenant's key, the console is a portal for that one customer, and does not mention tenants. */
export const isPortal = () => Boolean(caller()?.tenant);
