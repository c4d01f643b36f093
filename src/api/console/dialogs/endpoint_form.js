// Registers an endpoint, or changes one.

import { get, write } from "./api.js";
import { isAdmin, isPortal } from "./caller.js";
import { ask, field, select } from "./dialog.js";
import { fill, h } from "./dom.js";
import { go, to } from "./links.js";
import { showSecret } from "./secrets.js";
import { button, toast } from "./widgets.js";

/** @import { Endpoint, List, Profile, Tenant } from "./types.js" */

/** The options that are one line of text. The form and the endpoint's page both show all that are listed here. */
export const TEXT_OPTIONS = [{ name: "rate_limit", label: "Rate limit", hint: "Such as 10/s" }];

/**
 * @param {Endpoint | undefined} endpoint
 * @param {string} name One of `TEXT_OPTIONS`.
 */
export const textOption = (endpoint, name) => Reflect.get(endpoint ?? {}, name)?.toString();

/** @returns {Promise<Profile[]>} */
export const loadProfiles = () => get("v1/profiles").then((/** @type {List<Profile>} */ list) => list.items);

/**
 * @param {string} name
 * @param {string | null | undefined} value
 * @param {string} placeholder
 */
const input = (name, value, placeholder, more = {}) =>
  h("input", { name, value, placeholder, autocomplete: "off", spellcheck: "false", ...more });

/** @param {string} text */
function listOf(text) {
  const items = text.split(",").flatMap((item) => item.trim() || []);
  return items.length > 0 ? items : null;
}

/**
 * @param {Profile[]} profiles
 * @param {Endpoint} [endpoint]
 * @param {Tenant[]} [tenants] Their default profiles are proposed, until the user chooses one.
 */
function fields(profiles, endpoint, tenants = []) {
  const names = Object.fromEntries(profiles.map(({ name }) => [name, name]));
  const choice = select("profile", names, endpoint?.profile ?? "standard");
  const [about, types] = [h("span"), h("span")];
  const timeout = input("timeout", endpoint?.timeout, "");
  const retry = input("retry", endpoint?.retry?.join(", "), "");
  const more = h("details", "", [
    h("summary", "", "Retries, limits and Basic auth"),
    h("div", "field-grid", [
      field("Waits between attempts", retry),
      field("Timeout", timeout),
      ...TEXT_OPTIONS.map(({ name, label, hint }) => field(label, input(name, textOption(endpoint, name), hint))),
      field("Description", input("description", endpoint?.description, "")),
      field("Username", input("username", endpoint?.username, "")),
      field(
        "Password",
        input("password", "", endpoint?.username ? "Unchanged" : "", {
          type: "password",
          autocomplete: "new-password",
        }),
      ),
    ]),
  ]);

  function describe() {
    const profile = profiles.find(({ name }) => name === choice.value);
    if (!profile) return;
    const known = profile.types.map(({ type }) => type).join(", ");
    fill(about, profile.description);
    fill(types, "Separated by commas. * stands for any text.", !profile.any_type && ` This profile knows ${known}.`);
    timeout.placeholder = profile.timeout;
    retry.placeholder = endpoint?.retry?.length === 0 ? "No retries" : profile.retry.join(", ");
    more.open ||= profile.needs_basic_auth;
  }
  const tenant = input("tenant", endpoint?.tenant, "default", { disabled: Boolean(endpoint) });
  function propose() {
    const owner = isPortal() ? tenants[0] : tenants.find(({ id }) => id === (tenant.value.trim() || "default"));
    choice.value = owner?.default_profile ?? "standard";
    describe();
  }
  tenant.addEventListener("input", propose);
  choice.addEventListener("change", () => {
    tenant.removeEventListener("input", propose);
    describe();
  });
  if (endpoint) describe();
  else propose();

  return [
    field("URL", input("url", endpoint?.url, "https://shop.example/webhooks", { required: true })),
    h("div", "field-grid", [
      field("Name", input("name", endpoint?.name, "Optional")),
      !isPortal() && field("Tenant", tenant),
    ]),
    field("Profile", choice, about),
    field("Event types", input("events", endpoint?.events.join(", "), "All, or such as order.*, invoice.paid"), types),
    more,
  ];
}

/**
 * @param {Record<string, string>} values
 * @returns {Record<string, unknown>}
 */
function bodyOf(values) {
  const entries = Object.entries(values).map(([name, value]) => {
    if (name === "events" || name === "retry") return [name, listOf(value)];
    return [name, (name === "password" ? value : value.trim()) || null];
  });
  return Object.fromEntries(entries);
}

async function register() {
  const [profiles, tenants] = await Promise.all([loadProfiles(), get("v1/tenants", { limit: 1000 })]);
  ask({
    title: "Register an endpoint",
    verb: "Register",
    content: fields(profiles, undefined, tenants.items),
    async submit(values) {
      /** @type {Endpoint} */
      const endpoint = await write("POST", "v1/endpoints", bodyOf(values));
      go(to(`endpoints/${endpoint.id}`));
      if (endpoint.secret) showSecret("Endpoint registered", endpoint.secret, endpoint.public_key);
      else toast("Registered. It signs with its tenant's secret.");
    },
  });
}

export const registerButton = () => isAdmin() && button("Register endpoint", register, "primary");

/** @param {Endpoint} endpoint */
export async function edit(endpoint) {
  /** @type {Record<string, unknown>} */
  const before = { ...endpoint, password: null, retry: endpoint.retry?.length ? endpoint.retry : null };
  ask({
    title: "Edit the endpoint",
    verb: "Save",
    content: fields(await loadProfiles(), endpoint),
    async submit(values) {
      // Only what was changed is sent, so that a blank password clears nothing.
      const changes = Object.entries(bodyOf(values)).filter(
        ([name, value]) => JSON.stringify(value) !== JSON.stringify(before[name]),
      );
      await write("PATCH", `v1/endpoints/${endpoint.id}`, Object.fromEntries(changes));
      toast("Saved. Pending deliveries use the change too.");
    },
  });
}
