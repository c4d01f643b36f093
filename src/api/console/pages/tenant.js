// One tenant: how its deliveries go, its endpoints, its portal links and its settings.

import { activityPanel } from "./activity.js";
import { get } from "./api.js";
import { isOperator, isPortal } from "./caller.js";
import { h } from "./dom.js";
import { registerButton } from "./endpoint_form.js";
import { endpointTable, loadEndpoints } from "./endpoints.js";
import { exactTime } from "./format.js";
import { to } from "./links.js";
import { live } from "./live.js";
import { metadataLines } from "./metadata.js";
import { linksPath, portalLinksCard } from "./portal_links.js";
import { editQuota, quotaFacts, tenantPath } from "./quota.js";
import { rotateTenantSecret } from "./secrets.js";
import { deleteTenant, editTenant, eraseTenantData } from "./tenant_form.js";
import { button, card, copyable, empty, facts, link, pageHead } from "./widgets.js";

/** @import { Tenant, Visit } from "./types.js" */

const MOST_LISTED = 10;

/** @param {Tenant} tenant */
function settings(tenant) {
  const list = facts({
    Id: copyable("id", tenant.id),
    Alias: tenant.alias,
    "Default profile": tenant.default_profile ?? h("span", "muted", "The daemon's"),
    Metadata: metadataLines(tenant.metadata),
    Added: exactTime(tenant.created_at),
    Changed: tenant.updated_at && exactTime(tenant.updated_at),
  });
  const tools = [
    button("Rotate secret", () => rotateTenantSecret(tenant.id), "small"),
    button("Edit", () => editTenant(tenant), "small"),
  ];
  const endings = [
    button("Erase data", () => eraseTenantData(tenant), "quiet small"),
    tenant.id !== "default" && button("Delete", () => deleteTenant(tenant), "quiet small"),
  ];
  if (!isOperator()) return card("Settings", list);
  return card("Settings", [list, h("footer", "actions", endings)], h("div", "actions", tools));
}

/**
 * @param {string} tenant
 * @param {Awaited<ReturnType<typeof loadEndpoints>>} loaded
 */
function endpointsCard(tenant, loaded) {
  const [{ items, next_cursor }] = loaded;
  const list = items.length > 0 ? endpointTable(loaded, { withTenant: false }) : empty("endpoints", "No endpoints yet");
  const all = next_cursor && link(to("endpoints", { tenant }), "See all");
  return card("Endpoints", list, h("div", "actions", all, registerButton(tenant, "small")));
}

/** @param {Visit} visit */
export async function tenantPage(visit) {
  const id = decodeURIComponent(visit.id);
  const load = () =>
    Promise.all([
      /** @type {Promise<Tenant>} */ (get(tenantPath(id))),
      loadEndpoints({ tenant: id, limit: MOST_LISTED }),
      isOperator() ? get(linksPath(id), { limit: MOST_LISTED }) : null,
    ]);
  const activity = activityPanel(`${tenantPath(id)}/activity`, visit.signal);
  return live(visit.signal, load, ([tenant, endpoints, links]) => {
    const logs = Object.entries({ events: "Its events", deliveries: "Its deliveries", exceptions: "Its exceptions" });
    const actions = logs.map(([path, label]) => h("a", { class: "button", href: to(path, { tenant: id }) }, label));
    const setQuota = isOperator() && button("Set quota", () => editQuota(tenant), "small");
    return [
      pageHead(tenant.name ?? id, { about: !isPortal() && `Tenant ${id}`, actions }),
      activity,
      endpointsCard(id, endpoints),
      links && portalLinksCard(id, links),
      h("div", "halves", settings(tenant), card("Quota", quotaFacts(tenant.quota), setQuota)),
    ];
  });
}
