// The audit trail: who changed what, and when.

import { get } from "./api.js";
import { isPortal } from "./caller.js";
import { filterBar, isFiltered, pager } from "./delivery_list.js";
import { h } from "./dom.js";
import { exactTime } from "./format.js";
import { to } from "./links.js";
import { live } from "./live.js";
import { empty, link, pageHead, pair, table } from "./widgets.js";

/** @import { AuditEntry, List, Visit } from "./types.js" */

/** @type {Record<string, string | undefined>} Words for each route. Other routes are shown as they are. */
const DEEDS = {
  "POST /v1/endpoints": "Registered an endpoint",
  "PATCH /v1/endpoints/{id}": "Edited an endpoint",
  "DELETE /v1/endpoints/{id}": "Deleted an endpoint",
  "POST /v1/endpoints/{id}/test": "Sent a test event",
  "POST /v1/endpoints/{id}/check": "Checked the way to a receiver",
  "POST /v1/endpoints/{id}/pause": "Paused an endpoint",
  "POST /v1/endpoints/{id}/resume": "Resumed an endpoint",
  "POST /v1/endpoints/{id}/flush": "Made an endpoint's retries due",
  "POST /v1/endpoints/{id}/replay": "Replayed events",
  "POST /v1/endpoints/{id}/rotate-secret": "Rotated an endpoint's secret",
  "POST /v1/deliveries/{id}/retry": "Retried a delivery",
  "POST /v1/deliveries/{id}/cancel": "Cancelled a delivery",
  "POST /v1/deliveries/{id}/dismiss": "Dismissed an exception",
  "DELETE /v1/events/{id}/data": "Erased an event's data",
  "POST /v1/erasures": "Erased the data of events",
  "PUT /v1/tenants/{id}": "Saved a tenant",
  "DELETE /v1/tenants/{id}": "Deleted a tenant",
  "PUT /v1/tenants/{id}/endpoints": "Replaced all endpoints",
  "POST /v1/tenants/{id}/rotate-secret": "Rotated a tenant's secret",
  "POST /v1/tenants/{id}/flush-callbacks": "Made the retries of callbacks due",
  "POST /v1/tenants/{id}/portal-links": "Made a portal link",
  "DELETE /v1/tenants/{id}/portal-links": "Revoked all portal links",
  "DELETE /v1/portal-links/{id}": "Revoked a portal link",
  "PUT /v1/event-types/{id}": "Saved an event type",
  "DELETE /v1/event-types/{id}": "Deleted an event type",
  "POST /v1/exception-groups/{id}/retry": "Retried a group of exceptions",
  "POST /v1/exception-groups/{id}/dismiss": "Dismissed a group of exceptions",
  "POST /v1/keys": "Made a key",
  "DELETE /v1/keys/{id}": "Revoked a key",
  "POST /v1/backups": "Took a backup",
  "DELETE /v1/backups/{id}": "Dropped a backup's copy",
};

/** @param {AuditEntry} entry */
function change({ action, subject }) {
  const deed = DEEDS[action] ?? action;
  const section = /^(?:POST|PATCH) \/v1\/(endpoints|deliveries)/.exec(action)?.[1];
  return pair(section && subject ? link(to(`${section}/${subject}`), deed) : deed, subject);
}

/** @param {AuditEntry[]} entries */
function auditTable(entries) {
  return table(entries, [
    { head: "When", look: "muted", cell: ({ at }) => exactTime(at) },
    { head: "By", cell: ({ key_id, key_name }) => pair(key_id ? (key_name ?? "No name") : "Admin token", key_id) },
    { head: "Change", look: "main", cell: change },
    !isPortal() && { head: "Tenant", cell: ({ tenant }) => pair(tenant ?? "–") },
    { head: "Fields given", look: "wide muted", cell: ({ fields }) => h("div", "brief", fields.join(", ") || "–") },
  ]);
}

/** @param {Visit} visit */
export async function auditPage({ query, signal }) {
  const nothing = isFiltered(query)
    ? empty("search", "No change matches", "A tenant's id must match exactly.")
    : empty("clock", "No changes yet", "Each change to an endpoint, a delivery or a key will be listed here.");
  /** @returns {Promise<List<AuditEntry>>} */
  const load = () => get("v1/audit", query);
  const list = await live(signal, load, ({ items, next_cursor }) =>
    h("div", "card", items.length > 0 ? auditTable(items) : nothing, pager("audit", query, next_cursor)),
  );
  const about = "Who changed what, newest first. The names of fields are kept, and never their values.";
  return [pageHead("Audit", { about }), filterBar("audit", query, { tenant: "Tenant" }), list];
}
