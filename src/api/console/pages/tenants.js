// The list of tenants.

import { get } from "./api.js";
import { isOperator } from "./caller.js";
import { pager } from "./delivery_list.js";
import { h } from "./dom.js";
import { live } from "./live.js";
import { LIMITS, limitText } from "./quota.js";
import { loadRates, rateColumn } from "./success_rate.js";
import { addTenant, tenantAddress } from "./tenant_form.js";
import { button, link, notice, pageHead, pair, table } from "./widgets.js";

/** @import { Rate } from "./success_rate.js" */
/** @import { List, Tenant, Visit } from "./types.js" */

/**
 * @param {Tenant[]} tenants
 * @param {List<Rate>} rates
 */
function tenantTable(tenants, rates) {
  return table(tenants, [
    { head: "Tenant", look: "wide", cell: ({ id, name }) => pair(link(tenantAddress(id), id), name) },
    rateColumn(rates, "tenant"),
    ...LIMITS.map(({ name, head }) => ({
      head,
      look: "number minor",
      cell: (/** @type {Tenant} */ { quota }) => limitText(quota?.[name]),
    })),
    { head: "Default profile", cell: ({ default_profile }) => default_profile ?? h("span", "muted", "None") },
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
  /** @returns {Promise<[List<Tenant>, string[], List<Rate>]>} */
  const load = () => Promise.all([get("v1/tenants", query), loadHeld(), loadRates("tenant")]);
  const list = await live(signal, load, ([{ items, next_cursor }, held, rates]) => [
    held.length > 0 &&
      notice("warn", "Rows wait in an outbox, because these tenants are past their quota", held.join(", ")),
    h("div", "card", tenantTable(items, rates), pager("tenants", query, next_cursor)),
  ]);
  const about = "Your customers or applications. Each owns endpoints, events and a secret.";
  return [pageHead("Tenants", { about, actions: isOperator() && button("Add tenant", addTenant, "primary") }), list];
}
