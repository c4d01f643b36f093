// Registers an endpoint, or changes one.

import { get, getText, write } from "./api.js";
import { isAdmin, isPortal } from "./caller.js";
import { loadCatalogue } from "./catalogue.js";
import { fold, input, jsonArea, jsonOf, listOf, textOf, watchChanges, withoutNulls } from "./controls.js";
import { authenticationPart, signingPart, tlsPart } from "./credential_fields.js";
import { ask, field, select } from "./dialog.js";
import { fill, h } from "./dom.js";
import { memberText, objectText } from "./json_text.js";
import { go, to } from "./links.js";
import { metadataRows } from "./metadata.js";
import { repliesPart, requestPart } from "./request.js";
import { showSecret } from "./secrets.js";
import { typePicker } from "./type_picker.js";
import { button, toast } from "./widgets.js";

/** @import { EventType } from "./catalogue.js" */
/** @import { Part } from "./controls.js" */
/** @import { Endpoint, List, Profile, Tenant } from "./types.js" */

const STATES = { active: "Active", paused: "Paused: hold its deliveries", disabled: "Disabled: make no deliveries" };

/** The options that are one line of text. The form and the endpoint's page both show all that are listed here. */
export const TEXT_OPTIONS = [
  { name: "rate_limit", label: "Rate limit", hint: "Such as 10/s" },
  { name: "max_concurrency", label: "Most requests in flight", hint: "From 1 to 1000" },
];

/**
 * @param {Endpoint | undefined} endpoint
 * @param {string} name One of `TEXT_OPTIONS`.
 */
export const textOption = (endpoint, name) => Reflect.get(endpoint ?? {}, name)?.toString();

/** @returns {Promise<Profile[]>} */
export const loadProfiles = () => get("v1/profiles").then((/** @type {List<Profile>} */ list) => list.items);

/**
 * @param {Endpoint} [endpoint]
 * @returns {Part & {showDefaults: (profile?: Profile) => void}}
 */
function limitsPart(endpoint) {
  const retry = input("retry", endpoint?.retry && (endpoint.retry.join(", ") || "none"));
  const timeout = input("timeout", endpoint?.timeout);
  const options = TEXT_OPTIONS.map(({ name, hint }) => input(name, textOption(endpoint, name), hint));
  const state = select("state", STATES, endpoint?.state);
  const isSet = [retry, timeout, ...options].some(({ value }) => value);
  return {
    node: fold("Retries, limits and state", isSet && "Own settings", [
      field("Waits between attempts", retry, 'Separated by commas. For a single attempt, write "none".'),
      h("div", "field-grid two", [
        field("Timeout", timeout),
        ...options.map((control, at) => field(TEXT_OPTIONS[at].label, control)),
        field("State", state),
      ]),
    ]),
    read: () => ({
      retry: retry.value.trim().toLowerCase() === "none" ? "[]" : listOf(retry),
      ...Object.fromEntries([timeout, ...options, state].map((control) => [control.name, textOf(control)])),
    }),
    showDefaults(profile) {
      timeout.placeholder = profile?.timeout ?? "The profile's";
      retry.placeholder = profile?.retry.join(", ") ?? "The profile's";
    },
  };
}

/**
 * @param {string} stored The filter as JSON text.
 * @returns {Part}
 */
function filterPart(stored) {
  const filter = jsonArea("filter", stored, '{"/ship_to/country": ["DE", "AT"], "/paid": true}');
  const hint =
    "It gets only events whose data has these values. Each name is a JSON Pointer. A list allows any of its values.";
  return {
    node: fold("Filter on the data", stored !== "null" && "Set", field("Conditions", filter, hint)),
    read: () => ({ filter: jsonOf("Conditions", filter) }),
  };
}

/**
 * @param {Endpoint} [endpoint]
 * @returns {Part}
 */
function labelsPart(endpoint) {
  const alias = input("alias", endpoint?.alias, "Optional");
  const channels = input("channels", endpoint?.channels?.join(", "), "All");
  const metadata = metadataRows(endpoint?.metadata);
  const isSet = Boolean(endpoint?.alias ?? endpoint?.channels ?? endpoint?.metadata);
  return {
    node: fold("Channels, alias and metadata", isSet && "Set", [
      field("Channels", channels, "Separated by commas. It then gets only what is sent on one of them."),
      field("Alias", alias, "Programs can find the endpoint by it."),
      metadata.node,
    ]),
    read: () => ({ alias: textOf(alias), channels: listOf(channels), metadata: JSON.stringify(metadata.read()) }),
  };
}

/**
 * Proposes the default profile of the tenant that is typed, until the user chooses a profile.
 * @param {HTMLSelectElement} choice
 * @param {HTMLInputElement} tenant
 * @param {Tenant[]} tenants
 * @param {() => void} changed
 */
function proposeProfile(choice, tenant, tenants, changed) {
  function propose() {
    const typed = tenant.value.trim() || "default";
    const owner = isPortal() ? tenants[0] : tenants.find(({ id, alias }) => id === typed || alias === typed);
    choice.value = owner?.default_profile ?? "";
    changed();
  }
  tenant.addEventListener("input", propose);
  choice.addEventListener("change", () => tenant.removeEventListener("input", propose));
  propose();
}

/**
 * @param {Profile[]} profiles
 * @param {EventType[]} catalogue
 * @param {{text?: string, tenants?: Tenant[], tenantId?: string}} start
 *   The JSON text of an endpoint. Or for a new one, the tenants and the one that it is probably for.
 * @returns {Part}
 */
function wholeForm(profiles, catalogue, { text = "null", tenants = [], tenantId }) {
  /** @type {Endpoint | undefined} */
  const endpoint = JSON.parse(text) ?? undefined;
  const url = input("url", endpoint?.url, "https://shop.example/webhooks", { required: true, inputmode: "url" });
  const name = input("name", endpoint?.name, "Optional");
  // An input would drop the line breaks that the API allows.
  const description = endpoint?.description?.includes("\n")
    ? h("textarea", { name: "description", class: "prose", rows: 3 }, endpoint.description)
    : input("description", endpoint?.description, "Optional");
  const tenant = input("tenant", endpoint?.tenant ?? tenantId, "default", {
    disabled: Boolean(endpoint),
    list: "tenants",
  });
  const known = h(
    "datalist",
    { id: "tenants" },
    tenants.map(({ id, name }) => h("option", { value: id }, name)),
  );
  // Only the daemon knows its default profile, so a new endpoint can leave the choice to it.
  const names = [...(endpoint ? [] : [["", "The default"]]), ...profiles.map(({ name }) => [name, name])];
  const choice = select("profile", Object.fromEntries(names), endpoint?.profile);
  const [about, typesHint] = [h("span"), h("span")];
  const types = typePicker(catalogue, endpoint?.events ?? [], typesHint);
  const [authentication, limits] = [authenticationPart(endpoint, text), limitsPart(endpoint)];
  const folded = [
    authentication,
    signingPart(endpoint),
    tlsPart(endpoint),
    filterPart(memberText(text, "filter")),
    requestPart(endpoint ?? { controls: [url, choice, ...(isPortal() ? [] : [tenant])] }, catalogue),
    repliesPart(endpoint, text),
    limits,
    labelsPart(endpoint),
  ];

  function describe() {
    const profile = profiles.find(({ name }) => name === choice.value);
    const known =
      profile?.any_type === false && ` This profile knows ${profile.types.map(({ type }) => type).join(", ")}.`;
    fill(about, profile ? profile.description : "A profile says how requests look and are signed.");
    fill(typesHint, "Separated by commas. * stands for any text.", known);
    limits.showDefaults(profile);
    if (profile?.needs_basic_auth) authentication.askForLogin();
  }
  choice.addEventListener("change", describe);
  if (endpoint) describe();
  else proposeProfile(choice, tenant, tenants, describe);

  const plain = [url, name, description, choice, ...(endpoint || isPortal() ? [] : [tenant])];
  return {
    node: [
      field("URL", url),
      h(
        "div",
        "field-grid",
        field("Name", name),
        field("Description", description),
        !isPortal() && [field("Tenant", tenant), known],
      ),
      h("div", "stack", types.node),
      field("Profile", choice, about),
      h("div", "folds", ...folded.map(({ node }) => node)),
    ],
    read: () =>
      Object.assign(
        Object.fromEntries(plain.map((control) => [control.name, textOf(control)])),
        ...[types, ...folded].map((part) => part.read()),
      ),
  };
}

/** @param {string} [tenantId] */
async function register(tenantId) {
  const [profiles, catalogue, { items: tenants }] = await Promise.all([
    loadProfiles(),
    loadCatalogue(),
    get("v1/tenants", { limit: 1000 }),
  ]);
  const form = wholeForm(profiles, catalogue, { tenants, tenantId });
  ask({
    title: "Register an endpoint",
    verb: "Register",
    roomy: true,
    content: form.node,
    async submit() {
      /** @type {Endpoint} */
      const endpoint = await write("POST", "v1/endpoints", objectText(withoutNulls(form.read())));
      go(to(`endpoints/${endpoint.id}`));
      showSecret(
        "Endpoint registered",
        endpoint,
        profiles.find(({ name }) => name === endpoint.profile),
      );
    },
  });
}

/** @param {string} [tenantId] The tenant to propose. */
export const registerButton = (tenantId, look = "primary") =>
  isAdmin() && button("Register endpoint", () => register(tenantId), look);

/** @param {{id: string}} endpoint */
export async function edit({ id }) {
  const path = `v1/endpoints/${id}`;
  const [profiles, catalogue, text] = await Promise.all([loadProfiles(), loadCatalogue(), getText(path)]);
  const form = wholeForm(profiles, catalogue, { text });
  const changes = watchChanges(form.read);
  ask({
    title: "Edit the endpoint",
    verb: "Save",
    roomy: true,
    content: form.node,
    async submit() {
      /** @type {Endpoint} */
      const saved = await write("PATCH", path, objectText(changes()));
      toast("Saved. Pending deliveries use the change too.");
      if (saved.secret)
        showSecret(
          "The new secret",
          saved,
          profiles.find(({ name }) => name === saved.profile),
        );
    },
  });
}
