// The console's sections, as the navigation and the keyboard offer them.

import { isAdmin } from "./caller.js";

/** @import { IconName } from "./dom.js" */

/** @type {{path: string, name: string, picture: IconName, letter: string, isForAdmins?: boolean}[]} */
const SECTIONS = [
  { path: "", name: "Overview", picture: "overview", letter: "o" },
  { path: "deliveries", name: "Deliveries", picture: "deliveries", letter: "d" },
  { path: "exceptions", name: "Exceptions", picture: "inbox", letter: "x" },
  { path: "endpoints", name: "Endpoints", picture: "endpoints", letter: "e" },
  { path: "keys", name: "Keys", picture: "key", letter: "k", isForAdmins: true },
  { path: "audit", name: "Audit", picture: "clock", letter: "a", isForAdmins: true },
];

export const sections = () => SECTIONS.filter(({ isForAdmins }) => !isForAdmins || isAdmin());
