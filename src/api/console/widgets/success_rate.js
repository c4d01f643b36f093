// The success rates that the lists of endpoints and tenants show.

import { get } from "./api.js";
import { h } from "./dom.js";
import { percent, plural } from "./format.js";

/** @import { List } from "./types.js" */
/** @typedef {{tenant: string, endpoint_id?: string | null, attempts: number, success_rate: number | null}} Rate */

/**
 * @param {"endpoint" | "tenant"} by
 * @param {string} [tenant]
 * @returns {Promise<List<Rate>>}
 */
export const loadRates = (by, tenant) => get("v1/statistics", { by, tenant, window: "24h", limit: 1000 });

/**
 * @param {List<Rate>} rates
 * @param {"endpoint_id" | "tenant"} key
 * @returns {import("./widgets.js").Column<{id: string}>}
 */
export function rateColumn({ items, next_cursor }, key) {
  const byId = new Map(items.map((rate) => [rate[key], rate]));
  const absence = next_cursor ? "Only the busiest are counted here. Its own page has its rate." : "Nothing was sent";
  return {
    head: "Success, 24 h",
    look: "number",
    cell({ id }) {
      const { success_rate: rate = null, attempts = 0 } = byId.get(id) ?? {};
      if (rate === null) return h("span", { class: "muted", title: absence }, "–");
      const tone = rate < 0.8 ? "bad" : rate < 0.98 ? "warn" : "";
      return h("span", { class: `rate ${tone}`, title: `Of ${plural(attempts, "attempt")}` }, percent(rate));
    },
  };
}
