// A tenant's quota: showing it, and setting it.

import { write } from "./api.js";
import { companyName } from "./brand.js";
import { ask, field } from "./dialog.js";
import { h } from "./dom.js";
import { count } from "./format.js";
import { card, facts, toast } from "./widgets.js";

/** @import { Quota, Tenant } from "./types.js" */

/** @type {{name: keyof Quota, label: string, head: string, hint: string}[]} */
export const LIMITS = [
  {
    name: "events",
    label: "Event rate",
    head: "Event rate limit",
    hint: "Such as 100/s or 5000/h. A period's worth may come at once.",
  },
  {
    name: "pending",
    label: "Pending deliveries",
    head: "Pending limit",
    hint: "New events are refused while this many are pending.",
  },
  { name: "endpoints", label: "Endpoints", head: "Endpoint limit", hint: "Endpoints that are already there stay." },
];

/** @param {string} id */
export const tenantPath = (id) => `v1/tenants/${encodeURIComponent(id)}`;

/** @param {string | number | null | undefined} limit */
export const limitText = (limit) =>
  typeof limit === "number" ? count(limit) : (limit ?? h("span", "muted", "No limit"));

/** @param {Quota | null} quota */
export const quotaFacts = (quota) =>
  facts(Object.fromEntries(LIMITS.map(({ name, label }) => [label, limitText(quota?.[name])])));

/** @param {Quota} quota */
export function quotaCard(quota) {
  return card("Quota", quotaFacts(quota), h("small", "", `Set by ${companyName() ?? "the sender"}`));
}

/** @param {Tenant} tenant */
export function editQuota({ id, quota }) {
  const fields = LIMITS.map(({ name, label, hint }) => {
    const kind = name === "events" ? { spellcheck: "false" } : { type: "number", min: 0 };
    const input = h("input", {
      name: `quota.${name}`,
      value: quota?.[name],
      placeholder: "No limit",
      autocomplete: "off",
      ...kind,
    });
    return field(label, input, hint);
  });
  ask({
    title: `The quota of ${id}`,
    verb: "Save",
    content: fields,
    async submit(values) {
      const limits = LIMITS.flatMap(({ name }) => {
        const text = values[`quota.${name}`].trim();
        return text ? [[name, name === "events" ? text : Number(text)]] : [];
      });
      await write("PUT", tenantPath(id), { quota: Object.fromEntries(limits) });
      toast("Saved.");
    },
  });
}
