// The console's sections, as the navigation and the keyboard offer them.

import { isAdmin, isPortal } from "./caller.js";

/** @import { IconName } from "./dom.js" */

/** @type {{path: string, name: string, picture: IconName, letter: string, isOffered?: () => boolean}[]} */
const SECTIONS = [
  { path: "", name: "Overview", picture: "overview", letter: "o" },
  { path: "deliveries", name: "Deliveries", picture: "deliveries", letter: "d" },
  { path: "exceptions", name: "Exceptions", picture: "inbox", letter: "x" },
  { path: "endpoints", name: "Endpoints", picture: "endpoints", letter: "e" },
  { path: "tenants", name: "Tenants", picture: "people", letter: "t", isOffered: () => isAdmin() && !isPortal() },
  { path: "keys", name: "Keys", picture: "key", letter: "k", isOffered: isAdmin },
  { path: "audit", name: "Audit", picture: "clock", letter: "a", isOffered: isAdmin },
];

export const sections = () => SECTIONS.filter(({ isOffered }) => isOffered?.() ?? true);
