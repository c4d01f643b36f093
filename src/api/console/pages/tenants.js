// The tenants, with their quotas and default profiles.

import { get, write } from "./api.js";
import { isAdmin } from "./caller.js";
import { pager } from "./delivery_list.js";
import { ask, field, select } from "./dialog.js";
import { h } from "./dom.js";
import { loadProfiles } from "./endpoint_form.js";
import { to } from "./links.js";
import { live } from "./live.js";
import { LIMITS, editQuota, limitText, tenantPath } from "./quota.js";
import { button, link, notice, pageHead, pair, table, toast } from "./widgets.js";

/** @import { List, Tenant, Visit } from "./types.js" */

/** @param {Tenant} tenant */
async function editDefaultProfile({ id, default_profile }) {
  const names = Object.fromEntries((await loadProfiles()).map(({ name }) => [name, name]));
  const choice = select("default_profile", { "": "The daemon's default", ...names }, default_profile);
  ask({
    title: `The default profile of ${id}`,
    verb: "Save",
    content: field("Default profile", choice, "For its callbacks and new endpoints that name no profile."),
    async submit(values) {
      await write("PUT", tenantPath(id), values);
      toast("Saved.");
    },
  });
}

/**
 * @param {string} label
 * @param {(tenant: Tenant) => unknown} edit
 * @param {Tenant} tenant
 */
function editButton(label, edit, tenant) {
  const element = button(label, () => edit(tenant), "small");
  element.ariaLabel = element.dataset.key = `${label} of ${tenant.id}`;
  return element;
}

/** @param {Tenant} tenant */
const editButtons = (tenant) => [
  editButton("Set quota", editQuota, tenant),
  " ",
  editButton("Set profile", editDefaultProfile, tenant),
];

/** @param {Tenant[]} tenants */
function tenantTable(tenants) {
  return table(tenants, [
    { head: "Tenant", look: "wide", cell: ({ id, name }) => pair(link(to("endpoints", { tenant: id }), id), name) },
    ...LIMITS.map(({ name, label }) => ({
      head: label,
      look: "number",
      cell: (/** @type {Tenant} */ { quota }) => limitText(quota?.[name]),
    })),
    { head: "Default profile", cell: ({ default_profile }) => default_profile ?? h("span", "muted", "None") },
    isAdmin() && { head: "Action", cell: editButtons },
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
