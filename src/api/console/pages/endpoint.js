// One endpoint: its health, its settings, and all that can be done to it.

import { activityPanel } from "./activity.js";
import { get, getText, write } from "./api.js";
import { isAdmin, isPortal } from "./caller.js";
import { checkEndpoint } from "./check.js";
import { sharedSecretName } from "./credential_fields.js";
import { COLUMNS, loadRows, nameOf } from "./delivery_list.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { TEXT_OPTIONS, edit, loadProfiles, textOption } from "./endpoint_form.js";
import { count, deliveries, exactTime, plural, relativeTime, upcomingTime } from "./format.js";
import { memberText } from "./json_text.js";
import { go, to } from "./links.js";
import { live } from "./live.js";
import { metadataLines } from "./metadata.js";
import { replay } from "./replay.js";
import { editRequest } from "./request.js";
import { mayRotate, rotateSecret, verificationSteps } from "./secrets.js";
import { sendTest } from "./test_event.js";
import {
  badge,
  button,
  card,
  copyable,
  empty,
  facts,
  link,
  notice,
  pageHead,
  sentence,
  stat,
  table,
  toast,
} from "./widgets.js";

/** @import { Endpoint, Health, Profile, Visit } from "./types.js" */

/** @type {Record<string, string | undefined>} */
const TROUBLES = {
  paused: "Paused. Deliveries are made, and held until you resume it",
  disabled: "Disabled. It gets no new deliveries. Resume it, and replay the missing events",
  suspended: "Suspended after repeated failures. It is probed until it answers",
  held: "Held, because the receiver asked for a wait with Retry-After",
  failing: "Its last attempt has failed",
};

/**
 * @param {Endpoint} endpoint
 * @param {Health} health
 */
function trouble({ disabled_reason }, { state, last_error: error, next_probe_at: probe, held_until: held }) {
  const title = TROUBLES[state];
  if (!title) return null;
  return notice(
    state === "suspended" || state === "disabled" ? "bad" : "warn",
    title,
    disabled_reason,
    error &&
      state !== "paused" && [
        "Last error, ",
        relativeTime(error.at),
        `: ${error.detail} `,
        link(to(`deliveries/${error.delivery_id}`), "See that delivery"),
      ],
    probe && ["The next probe is due ", upcomingTime(probe), "."],
    held && ["Sending goes on ", upcomingTime(held), "."],
  );
}

/** @param {Endpoint} endpoint */
function remove(endpoint) {
  ask({
    title: `Delete ${nameOf(endpoint)}?`,
    verb: "Delete",
    dangerous: true,
    content: h("p", "muted", "Its pending deliveries are cancelled, and its log is kept. This cannot be undone."),
    async submit() {
      await write("DELETE", `v1/endpoints/${endpoint.id}`);
      toast("Deleted.");
      go(to("endpoints"));
    },
  });
}

/**
 * @param {Endpoint} endpoint
 * @param {Health} health
 */
function actions(endpoint, { pending }) {
  /** @param {string} action */
  const post = (action) => write("POST", `v1/endpoints/${endpoint.id}/${action}`);
  const flush = async () => toast(`${deliveries((await post("flush")).count)} made due now.`);
  const isActive = endpoint.state === "active";
  const pause = button(isActive ? "Pause" : "Resume", () => post(isActive ? "pause" : "resume"));
  pause.dataset.key = "pause";
  return [
    isActive && pending > 0 && button("Try pending now", flush),
    button("Edit", () => edit(endpoint)),
    pause,
    button("Replay", () => replay(endpoint.id)),
    button("Check connection", () => checkEndpoint(endpoint)),
    button("Send test event", () => sendTest(endpoint), "primary"),
  ];
}

/**
 * @param {string} id
 * @param {Health} health
 */
function stats(id, { pending, exceptions, in_flight }) {
  const inbox = to("exceptions", { endpoint: id });
  const backlog = pending > 0 ? `${count(in_flight)} in flight` : "Nothing waits";
  return h("div", "stats", [
    stat("Pending", count(pending), backlog, to("deliveries", { endpoint: id, state: "pending" })),
    stat("Exceptions", count(exceptions), "Failed for good", inbox, exceptions > 0 ? "bad" : ""),
  ]);
}

/** @param {Endpoint} endpoint */
function oauth2Facts({ oauth2 }) {
  if (!oauth2) return {};
  const { grant_type: grant, client_auth: way, algorithm, params = {} } = oauth2;
  const signed = `${grant === "jwt_bearer" ? "JWT bearer grant" : "Client assertion"}, signed with ${algorithm}`;
  const proofs = [algorithm && signed, (way === "basic" || way === "body") && "Client secret"];
  return {
    "Token URL": oauth2.token_url,
    "OAuth2 client": oauth2.client_id,
    "OAuth2 proof": proofs.filter(Boolean).join(". "),
    "OAuth2 key id": oauth2.key_id,
    "OAuth2 subject": oauth2.subject,
    "OAuth2 audience": oauth2.audience,
    "OAuth2 scope": oauth2.scope,
    "OAuth2 parameters": Object.entries(params)
      .map(([name, value]) => `${name}=${value}`)
      .join(", "),
  };
}

/**
 * @param {Endpoint} endpoint
 * @param {string} text The endpoint as JSON text, in which its numbers have all their digits.
 * @param {Profile} [profile]
 */
function settings(endpoint, text, profile) {
  const filter = memberText(text, "filter");
  const list = facts({
    Id: copyable("id", endpoint.id),
    Alias: endpoint.alias,
    "Former id": endpoint.former_id,
    Description: endpoint.description,
    Tenant: !isPortal() && link(to(`tenants/${encodeURIComponent(endpoint.tenant)}`), endpoint.tenant),
    Profile: endpoint.profile,
    "Event types": h("code", "", endpoint.events.join(", ")),
    Channels: endpoint.channels && h("code", "", endpoint.channels.join(", ")),
    Filter: filter !== "null" && h("code", "", filter),
    "Own request": endpoint.request && h("code", "", Object.keys(endpoint.request).join(", ")),
    "Own replies": endpoint.replies && plural(endpoint.replies.length, "rule"),
    "Succeeds with": endpoint.success_statuses?.join(", "),
    Retries: (endpoint.retry ?? profile?.retry)?.join(", ") || "None",
    Timeout: endpoint.timeout ?? profile?.timeout,
    ...Object.fromEntries(TEXT_OPTIONS.map(({ name, label }) => [label, textOption(endpoint, name)])),
    Headers: endpoint.headers.map(({ name }) => name).join(", "),
    Username: endpoint.username,
    ...oauth2Facts(endpoint),
    "Private CA": endpoint.tls?.ca && "Trusted",
    "Client certificate": endpoint.client_cert?.subject,
    "Certificate expires": endpoint.client_cert && exactTime(endpoint.client_cert.expires_at),
    Metadata: metadataLines(endpoint.metadata),
    Registered: exactTime(endpoint.created_at),
  });
  const tools = [
    button("Delete", () => remove(endpoint), "quiet small"),
    button("Request", () => editRequest(endpoint, text), "small"),
  ];
  return card("Settings", list, isAdmin() && h("div", "actions", tools));
}

/**
 * @param {Endpoint} endpoint
 * @param {Profile} [profile]
 */
function signing(endpoint, profile) {
  const { id, key_id, secret_source, overlap_until, public_key } = endpoint;
  const list = facts({
    Secret:
      secret_source === "tenant"
        ? sharedSecretName()
        : endpoint.readable_secrets
          ? "Its own. A program with an admin's key can read it again, and each such read is audited."
          : "Its own. It is never shown again, so a lost one has to be rotated.",
    "Old secret ends": overlap_until && exactTime(overlap_until),
    "Key id": key_id !== id && key_id,
    "Public key": public_key && copyable("public key", public_key),
  });
  const steps = profile && h("div", "padded field", h("h3", "", "How to verify a request"), verificationSteps(profile));
  const rotate =
    isAdmin() && mayRotate(endpoint) && button("Rotate secret", () => rotateSecret(endpoint, profile), "small");
  return card("Signature", [list, steps], rotate);
}

/** @param {string} warning */
function subjectOf(warning) {
  if (warning.startsWith("The certificate")) return "certificates";
  return warning.includes("`request") ? "request" : "event types";
}

/** @param {Visit} visit */
export async function endpointPage({ id, signal }) {
  const profiles = await loadProfiles();
  const path = `v1/endpoints/${id}`;
  /** @returns {Promise<[string, Health, Awaited<ReturnType<typeof loadRows>>]>} */
  const load = () =>
    Promise.all([getText(path), get(`${path}/health`), loadRows("v1/deliveries", { endpoint: id, limit: 5 })]);
  const activity = activityPanel(`${path}/activity`, signal);
  return live(signal, load, ([text, health, { items }]) => {
    /** @type {Endpoint} */
    const endpoint = JSON.parse(text);
    const profile = profiles.find(({ name }) => name === endpoint.profile);
    const advice = isAdmin() && "Send a test event to check the receiver, or replay past events.";
    const recent =
      items.length > 0
        ? table(items, [COLUMNS.delivery, COLUMNS.state, COLUMNS.remark, COLUMNS.attempts, COLUMNS.created])
        : empty("deliveries", "No deliveries yet", advice);
    const mark = badge(health.state);
    return [
      pageHead(nameOf(endpoint), { mark, about: endpoint.url, actions: isAdmin() && actions(endpoint, health) }),
      trouble(endpoint, health),
      ...endpoint.warnings.map((warning) => notice("warn", `Check the ${subjectOf(warning)}`, sentence(warning))),
      stats(id, health),
      activity,
      card("Recent deliveries", recent, items.length > 0 && link(to("deliveries", { endpoint: id }), "See all")),
      h("div", "split", signing(endpoint, profile), settings(endpoint, text, profile)),
    ];
  });
}
