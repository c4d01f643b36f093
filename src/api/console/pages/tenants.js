// The tenants and their quotas.

import { get } from "./api.js";
import { isAdmin } from "./caller.js";
import { pager } from "./delivery_list.js";
import { h } from "./dom.js";
import { to } from "./links.js";
import { live } from "./live.js";
import { LIMITS, editQuota, limitText } from "./quota.js";
import { button, link, notice, pageHead, pair, table } from "./widgets.js";

/** @import { List, Tenant, Visit } from "./types.js" */

/** @param {Tenant} tenant */
function quotaButton(tenant) {
  const element = button("Set quota", () => editQuota(tenant), "small");
  element.ariaLabel = element.dataset.key = `Set quota of ${tenant.id}`;
  return element;
}

/** @param {Tenant[]} tenants */
function tenantTable(tenants) {
  return table(tenants, [
    { head: "Tenant", look: "wide", cell: ({ id, name }) => pair(link(to("endpoints", { tenant: id }), id), name) },
    ...LIMITS.map(({ name, label }) => ({
      head: label,
      look: "number",
      cell: (/** @type {Tenant} */ { quota }) => limitText(quota?.[name]),
    })),
    isAdmin() && { head: "Action", cell: quotaButton },
  ]);
}

/** The tenants whose rows wait in any outbox. */
async function loadHeld() {
  /** @type {List<{held_tenants: string[]}>} */
  const { items } = await get("v1/outboxes");
  return [...new Set(items.flatMap(({ held_tenants }) => held_tenants))];
}

/** @param {Visit} visit */
export async function tenantsPage({ query, signal }) {
  /** @returns {Promise<[List<Tenant>, string[]]>} */
  const load = () => Promise.all([get("v1/tenants", query), loadHeld()]);
  const list = await live(signal, load, ([{ items, next_cursor }, held]) => [
    held.length > 0 &&
      notice("warn", "Rows wait in an outbox, because these tenants are past their quota", held.join(", ")),
    h("div", "card", tenantTable(items), pager("tenants", query, next_cursor)),
  ]);
  const about = "A quota limits how much a tenant may submit and keep.";
  return [pageHead("Tenants", { about }), list];
}
