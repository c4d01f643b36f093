// Who is signed in, and so what to offer. It is the daemon that refuses; this only spares the refusal.

/** @import { Caller } from "./types.js" */

const CALLER = "hookspool.caller";

/**
 * A key's role and tenant never change, so they are asked for once.
 * @param {Caller | null} who
 */
export function remember(who) {
  if (who) sessionStorage.setItem(CALLER, JSON.stringify(who));
  else sessionStorage.removeItem(CALLER);
}

/** @returns {Caller | null} */
export const caller = () => JSON.parse(sessionStorage.getItem(CALLER) ?? "null");

export const isAdmin = () => caller()?.role === "admin";

/** With a tenant's key the console is that customer's own, and speaks of no tenants. */
export const isPortal = () => Boolean(caller()?.tenant);
