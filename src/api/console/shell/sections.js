// The console's sections, as the navigation and the keyboard offer them.

import { isAdmin, isLink, isOperator } from "./caller.js";

/** @import { IconName } from "./dom.js" */

const managesKeys = () => isAdmin() && !isLink();

/** @type {{path: string, name: string, picture: IconName, letter: string, isOffered?: () => boolean}[]} */
const SECTIONS = [
  { path: "", name: "Overview", picture: "overview", letter: "o" },
  { path: "endpoints", name: "Endpoints", picture: "endpoints", letter: "e" },
  { path: "deliveries", name: "Deliveries", picture: "deliveries", letter: "d" },
  { path: "exceptions", name: "Exceptions", picture: "inbox", letter: "x" },
  { path: "events", name: "Events", picture: "bolt", letter: "v" },
  { path: "event-types", name: "Event types", picture: "book", letter: "y" },
  { path: "tenants", name: "Tenants", picture: "people", letter: "t", isOffered: isOperator },
  { path: "keys", name: "Keys", picture: "key", letter: "k", isOffered: managesKeys },
  { path: "audit", name: "Audit", picture: "clock", letter: "a", isOffered: managesKeys },
];

export const sections = () => SECTIONS.filter(({ isOffered }) => isOffered?.() ?? true);
