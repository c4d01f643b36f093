// A tenant's portal links: making one, listing them, and revoking them.

import { write } from "./api.js";
import { codeBlock } from "./code.js";
import { input } from "./controls.js";
import { ask, field, select, tell } from "./dialog.js";
import { h } from "./dom.js";
import { exactTime, relativeTime, upcomingTime } from "./format.js";
import { tenantPath } from "./quota.js";
import { button, card, empty, notice, pair, rowButton, table, toast } from "./widgets.js";

/** @import { List, PortalLink } from "./types.js" */

const LIFETIMES = { "1h": "1 hour", "24h": "24 hours", "7d": "7 days", "30d": "30 days" };
const RIGHTS = { manage: "Manage endpoints, test, retry and replay", read: "Only look" };

/** @param {string} tenant */
export const linksPath = (tenant) => `${tenantPath(tenant)}/portal-links`;

/** @param {string} tenant */
function make(tenant) {
  ask({
    title: `Make a portal link for ${tenant}`,
    verb: "Make",
    content: [
      field("Name", input("name", "", "Optional, such as ann@acme.example"), "The audit trail names its holder by it."),
      field("The customer may", select("rights", RIGHTS)),
      field("It works for", select("expires_in", LIFETIMES)),
    ],
    async submit({ rights, ...values }) {
      const { url, expires_at } = await write("POST", linksPath(tenant), { ...values, read_only: rights === "read" });
      const advice = [`Whoever has it is signed in as ${tenant}, until `, exactTime(expires_at), "."];
      tell(
        "Portal link made",
        notice("warn", "The link is shown only this once", advice),
        codeBlock("Portal link", url),
        h("p", "", h("a", { href: url, target: "_blank", rel: "noopener noreferrer" }, "Open it in a new tab")),
      );
    },
  });
}

/**
 * @param {string} title
 * @param {string} path
 */
function revoke(title, path) {
  ask({
    title,
    verb: "Revoke",
    dangerous: true,
    content: h("p", "muted", "Whoever uses a revoked link is signed out. This cannot be undone."),
    async submit() {
      await write("DELETE", path);
      toast("Revoked.");
    },
  });
}

/** @param {PortalLink[]} links */
function linkTable(links) {
  return table(links, [
    { head: "Link", look: "wide", cell: ({ id, name }) => pair(name, id) },
    { head: "Rights", cell: ({ read_only }) => (read_only ? "Read only" : "Manage") },
    { head: "Made", look: "muted minor", cell: ({ created_at }) => relativeTime(created_at) },
    { head: "Expires", look: "muted", cell: ({ expires_at }) => upcomingTime(expires_at) },
    {
      head: "Action",
      cell: ({ id }) => rowButton("Revoke", `Revoke ${id}`, () => revoke("Revoke this link?", `v1/portal-links/${id}`)),
    },
  ]);
}

/**
 * @param {string} tenant
 * @param {List<PortalLink>} links
 */
export function portalLinksCard(tenant, { items, next_cursor }) {
  const revokeAll = () => revoke(`Revoke all links of ${tenant}?`, linksPath(tenant));
  const tools = [
    items.length > 1 && button("Revoke all", revokeAll, "quiet small"),
    button("Make a link", () => make(tenant), "small"),
  ];
  const nothing = empty(
    "link",
    "No link is in use",
    "A link signs the customer in to a portal that shows only this tenant.",
  );
  const more = next_cursor && h("footer", "muted", `These are the newest ${items.length}.`);
  return card("Portal links", [items.length > 0 ? linkTable(items) : nothing, more], h("div", "actions", tools));
}
