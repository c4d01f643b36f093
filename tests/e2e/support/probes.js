// Who may call what. It is written from the manual, and not from the router or the OpenAPI document.
import { TESTED_STORE } from "./stores.js";
import { LISTED_TYPE } from "./tenants.js";

const HAS_BACKUPS = TESTED_STORE === "sqlite";
const [ANYONE, ANY_KEY] = [null, ["submit", "read", "admin"]];
const [SUBMIT, READ, ADMIN] = [["submit", "admin"], ["read", "admin"], ["admin"]];
const EVENT = { type: "unheard.of", data: {} };
/** Submitting and erasing, keys and links, the audit trail, ending a subscription, and changing the tenant. */
const KEYS_ONLY =
  /^POST \/v1\/events|\/(data|response)$|erasures|keys|portal-links|audit|^DELETE \/v1\/subscriptions|^PUT \/v1\/tenants\/\{id\}$|tenants.*rotate/;

/**
 * Sound requests about one tenant that is `readyForProbes`, in an order in which all of them can succeed.
 *
 * - `roles` get the status `ok`, and other roles 403.
 * - `outsider` is what those roles get instead with another tenant's key.
 * - `isWholeDaemon` refuses every tenant's key, and is not on the portal listener.
 * - `isKeysOnly` refuses a portal link.
 * - `subject` is that of the audit entry, where it is no `id` of the request or the reply.
 * - `isAboutItsAnswer` says that the audit entry's subject is the reply's `id`, although the request has one too.
 * - `shows` is in the reply, but for an outsider.
 */
export function probesOf(ready, backup) {
  const { tenant, url, endpoint, paused, event, pending, failed, group, key, subscription, link } = ready;
  const attempt = `${failed[0].replace("del_", "att_")}_1`;
  const probe = (route, roles, ok, more) => ({
    route,
    roles,
    ok,
    outsider: ok,
    isKeysOnly: KEYS_ONLY.test(route) || undefined,
    ...more,
  });
  const byId = (route, roles, ok, id, body) => probe(route, roles, ok, { id, body, outsider: 404 });
  const naming = (route, roles, ok, request) => probe(route, roles, ok, { ...request, outsider: 403 });
  const whole = (route, roles, ok, id) => probe(route, roles, ok, { id, isWholeDaemon: true });
  const list = (route, roles, shows, query) => probe(route, roles, 200, { shows, query });
  const filtered = (route, roles, shows) => [
    list(route, roles, shows),
    naming(route, roles, 200, { shows, query: { tenant } }),
  ];

  return [
    ...["/healthz", "/readyz", "/openapi.json", "/", "/portal.json"].map((path) => probe(`GET ${path}`, ANYONE, 200)),
    probe("GET /console/{id}", ANYONE, 200, { id: "main.js" }),
    probe("GET /portal-logo", ANYONE, 404),
    probe("GET /v1/caller", ANY_KEY, 200),
    probe("GET /v1/profiles", READ, 200),
    list("GET /v1/event-types", READ, LISTED_TYPE),
    probe("GET /v1/event-types/{id}", READ, 200, { id: LISTED_TYPE }),

    naming("POST /v1/events", SUBMIT, 202, { body: { ...EVENT, tenant } }),
    naming("POST /v1/events/raw", SUBMIT, 202, { query: { type: EVENT.type, tenant }, body: {} }),
    naming("POST /v1/events/batch", SUBMIT, 202, { body: [EVENT, { ...EVENT, tenant }] }),
    byId("GET /v1/events/{id}", ANY_KEY, 200, event),

    ...filtered("GET /v1/events", READ, event),
    list("GET /v1/events", READ, event, { reference: `${tenant}-1` }),
    ...[event, `${tenant}-`].map((search) => list("GET /v1/events", READ, event, { search, type: "*" })),
    ...["GET /v1/deliveries", "GET /v1/exceptions"].flatMap((route) => [
      ...[event, failed[0], `${tenant}-1`].map((search) => list(route, READ, failed[0], { search })),
      ...filtered(route, READ, failed[0]),
      ...[{ endpoint }, { event }, { reference: `${tenant}-1` }].map((query) => list(route, READ, failed[0], query)),
    ]),
    list("GET /v1/events", READ, event, { order: "oldest" }),
    list("GET /v1/deliveries", READ, failed[0], { order: "oldest" }),
    ...filtered("GET /v1/attempts", READ, attempt),
    ...[{ endpoint }, { event }, { order: "oldest" }, { cursor: attempt.replace(/1$/, "2") }].map((query) =>
      list("GET /v1/attempts", READ, attempt, query),
    ),
    list("GET /v1/exceptions", READ, failed[0], { group }),
    ...filtered("GET /v1/exception-groups", READ, group),
    list("GET /v1/exception-groups", READ, group, { endpoint }),
    ...filtered("GET /v1/statistics", READ, endpoint),
    byId("GET /v1/endpoints/{id}/activity", READ, 200, endpoint),
    naming("GET /v1/tenants/{id}/activity", READ, 200, { id: tenant }),
    ...filtered("GET /v1/endpoints", READ, endpoint),
    ...filtered("GET /v1/audit", ADMIN, endpoint),
    ...filtered("GET /v1/subscriptions", READ, subscription),
    list("GET /v1/tenants", READ, tenant),
    list("GET /v1/keys", ADMIN, key),
    list("GET /v1/queue", READ, paused),

    byId("GET /v1/deliveries/{id}", READ, 200, failed[0]),
    byId("GET /v1/deliveries/{id}/request", READ, 200, failed[0]),
    byId("GET /v1/attempts/{id}", READ, 200, attempt),
    byId("DELETE /v1/attempts/{id}/response", ADMIN, 204, attempt),
    byId("POST /v1/deliveries/{id}/dismiss", ADMIN, 200, failed[0]),
    byId("POST /v1/deliveries/{id}/retry", ADMIN, 200, failed[1]),
    byId("POST /v1/deliveries/{id}/cancel", ADMIN, 200, pending),
    ...["dismiss", "retry"].map((verb) => byId(`POST /v1/exception-groups/{id}/${verb}`, ADMIN, 200, group)),

    naming("POST /v1/endpoints", ADMIN, 201, { body: { url, tenant } }),
    byId("GET /v1/endpoints/{id}", READ, 200, endpoint),
    byId("GET /v1/endpoints/{id}/health", READ, 200, endpoint),
    naming("POST /v1/preview", READ, 200, { body: { url, tenant, event_id: event } }),
    byId("POST /v1/endpoints/{id}/preview", READ, 200, endpoint, { event_id: event }),
    byId("PATCH /v1/endpoints/{id}", ADMIN, 200, endpoint, { description: "Changed" }),
    ...["test", "check", "rotate-secret", "flush", "pause"].map((verb) =>
      byId(`POST /v1/endpoints/{id}/${verb}`, ADMIN, 200, endpoint),
    ),
    byId("POST /v1/endpoints/{id}/resume", ADMIN, 200, paused),
    byId("POST /v1/endpoints/{id}/replay", ADMIN, 200, endpoint, { since: "2020-01-01T00:00:00Z", which: "all" }),
    byId("POST /v1/endpoints/{id}/resend", ADMIN, 200, endpoint, { event_id: event }),
    byId("DELETE /v1/events/{id}/data", ADMIN, 204, event),
    naming("POST /v1/erasures", ADMIN, 200, { body: { tenant }, subject: tenant }),
    byId("DELETE /v1/endpoints/{id}", ADMIN, 204, endpoint),

    byId("DELETE /v1/subscriptions/{id}", ADMIN, 204, subscription),

    naming("POST /v1/keys", ADMIN, 201, { body: { role: "admin", tenant } }),
    byId("DELETE /v1/keys/{id}", ADMIN, 204, key),

    naming("GET /v1/tenants/{id}/portal-links", ADMIN, 200, { id: tenant, shows: link }),
    byId("DELETE /v1/portal-links/{id}", ADMIN, 204, link),
    naming("POST /v1/tenants/{id}/portal-links", ADMIN, 201, { id: tenant, isAboutItsAnswer: true }),
    naming("DELETE /v1/tenants/{id}/portal-links", ADMIN, 204, { id: tenant }),

    naming("GET /v1/tenants/{id}", READ, 200, { id: tenant }),
    naming("GET /v1/tenants/{id}/endpoints", READ, 200, { id: tenant, shows: paused }),
    naming("PUT /v1/tenants/{id}", ADMIN, 200, { id: tenant, body: { name: "Changed" } }),
    naming("POST /v1/tenants/{id}/rotate-secret", ADMIN, 200, { id: tenant }),
    naming("POST /v1/tenants/{id}/flush-callbacks", ADMIN, 200, { id: tenant, body: { origin: url } }),
    naming("PUT /v1/tenants/{id}/endpoints", ADMIN, 200, { id: tenant, body: { endpoints: [{ url }] } }),

    whole("GET /metrics", READ, 200),
    whole("GET /v1/nodes", READ, 200),
    whole("GET /v1/activity", READ, 200),
    whole("GET /v1/outboxes", READ, 200),
    whole("GET /v1/unlisted-types", READ, 200),
    whole("PUT /v1/event-types/{id}", ADMIN, 200, LISTED_TYPE),
    whole("DELETE /v1/event-types/{id}", ADMIN, 204, LISTED_TYPE),
    whole("GET /v1/backups/{id}", ADMIN, HAS_BACKUPS ? 200 : 404, backup),
    whole("DELETE /v1/backups/{id}", ADMIN, HAS_BACKUPS ? 204 : 404, backup),
    whole("POST /v1/backups", ADMIN, HAS_BACKUPS ? 201 : 409),
    whole("DELETE /v1/tenants/{id}", ADMIN, 204, tenant),
  ];
}

/** Returns its id. On PostgreSQL, which has pg_dump, there is none to be had. */
export async function takeBackup(daemon) {
  return (await daemon.expect(HAS_BACKUPS ? 201 : 409, "POST", "/v1/backups")).id ?? "none";
}

/** The reply as text, since not all are JSON. */
export async function send(origin, { route, id, query, body }, headers) {
  const [method, path] = route.split(" ");
  const target = `${path.replace("{id}", id)}?${new URLSearchParams(query)}`;
  const response = await fetch(origin + target, { method, headers, body: JSON.stringify(body) });
  const request = `${method} ${target} ${JSON.stringify(body) ?? ""}`;
  return { request, status: response.status, headers: response.headers, text: await response.text() };
}
