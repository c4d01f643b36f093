// What the Svix listener does with repeated, bad and excessive requests, and how it fits hookspool's own API.
import assert from "node:assert/strict";
import { assertProblem } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";
import { LIBRARIES, NEWEST, PAID, SECRET, startSvix, verifies } from "../support/svix.js";
import { arrivalOf, assertError, assertHas, idsOf, invalid, refused } from "../support/svix.js";

/** The application `acme`, with the endpoint `shop` at a receiver. */
async function startShop(world, options) {
  const stage = await startSvix(world, options);
  const receiver = await startReceiver(world);
  const app = await stage.svix.application.create({ name: "Acme", uid: "acme", metadata: { plan: "gold" } });
  const shop = await stage.svix.endpoint.create("acme", { url: receiver.url, uid: "shop", secret: SECRET });
  return { ...stage, receiver, app, shop };
}

scenario("a request that is sent again gets its first answer, and is carried out once", async (world) => {
  const { daemon, svix, receiver, shop } = await startShop(world);
  const twice = async (send) => {
    const options = { idempotencyKey: crypto.randomUUID() };
    const first = await send(options);
    assert.deepEqual(await send(options), first);
    return { ...first, options };
  };
  const plain = await twice((options) => svix.message.create("acme", PAID, options));
  const named = await twice((options) => svix.message.create("acme", { ...PAID, eventId: "7" }, options));
  await refused(409, svix.message.create("acme", { ...PAID, payload: { order: 8 } }, plain.options));
  await refused(409, svix.message.create("acme", { ...PAID, eventId: "7", payload: {} }, named.options));
  await daemon.drained();
  await twice((options) => svix.messageAttempt.resend("acme", "7", "shop", options));
  await daemon.drained();
  assert.deepEqual(receiver.requests.map(({ headers }) => headers["svix-id"]).sort(), [plain.id, named.id, named.id]);

  // The client itself repeats a request whose answer is lost.
  let calls = 0;
  const losingFirst = async (...request) => {
    const answer = await fetch(...request);
    return ++calls % 2 ? new Response(await answer.text(), { status: 502 }) : answer;
  };
  const unlucky = new NEWEST.Svix(daemon.token, { serverUrl: daemon.svix, fetch: losingFirst });
  const third = await unlucky.message.create("acme", { ...PAID, eventId: "9" });
  const books = await unlucky.endpoint.create("acme", { url: `${receiver.url}/books`, uid: "books" });
  const bolt = await unlucky.application.create({ name: "Bolt" });
  await unlucky.endpoint.rotateSecret("acme", "shop", {});
  assert.equal(calls, 8);
  assert.deepEqual(idsOf(await svix.message.list("acme")), [third.id, named.id, plain.id]);
  assert.deepEqual(idsOf(await svix.endpoint.list("acme")), [books.id, shop.id]);
  assert.deepEqual(idsOf(await svix.application.list()).slice(2), [bolt.id]);
  // A second rotation would have ended the first secret.
  assert.ok(verifies(SECRET, await arrivalOf(receiver, await svix.message.create("acme", PAID))));

  // Producers that start together all carry the same application.
  const carrying = { ...PAID, application: { name: "Cog", uid: "cog" } };
  const sent = await Promise.all([1, 2, 3].map(() => svix.message.create("cog", carrying)));
  assert.deepEqual(idsOf(await svix.message.list("cog")).sort(), idsOf({ data: sent }).sort());
});

scenario("bad input gets an error in Svix's shape, and what cannot be honoured is refused", async (world) => {
  const { daemon, svix, call, receiver, shop } = await startShop(world, { args: ["--max-body-bytes", "16KiB"] });
  const { url } = receiver;
  const send = (fields) => svix.message.create("acme", { ...PAID, ...fields });
  const register = (fields) => svix.endpoint.create("acme", { url, ...fields });
  const transformed = (transformationsParams) => send({ transformationsParams });
  const labels = (count) => Array.from({ length: count }, (_, index) => `c${index}`);
  for (const [field, request] of [
    ["body.name", () => svix.application.create({})],
    ["body.throttleRate", () => svix.application.create({ name: "Bolt", throttleRate: 5 })],
    ["body.metadata", () => svix.application.patch("acme", { metadata: "gold" })],
    ["body.url", () => register({ url: undefined })],
    ["body.url", () => register({ url: "ftp://127.0.0.1/hook" })],
    ["body.secret", () => register({ secret: `whsk_${"A".repeat(88)}` })],
    ["body.eventTypes", () => register({ eventTypes: [] })],
    ["body.channels", () => register({ channels: labels(11) })],
    ["body.throttleRate", () => register({ throttleRate: -1 })],
    ["body.headers", () => register({ headers: { "X-Shop": "7\r\nX-Other: 8" } })],
    ["body.key", () => svix.endpoint.rotateSecret("acme", "shop", { key: "whsec_!" })],
    ["body.eventType", () => send({ eventType: undefined })],
    ["body.payload", () => send({ payload: undefined })],
    ["body.channels", () => send({ channels: labels(6) })],
    ["body.payloadRetentionHours", () => send({ payloadRetentionHours: 1 })],
    ["body.transformationsParams.rawPayload", () => transformed({ rawPayload: { order: 7 } })],
    ["body.transformationsParams.locale", () => transformed({ locale: "de" })],
    ["body.transformationsParams.headers.x-shop", () => transformed({ rawPayload: "{}", headers: { "x-shop": "7" } })],
    ["body.application.uid", () => svix.message.create("bolt", { ...PAID, application: { name: "Cog", uid: "cog" } })],
    ["body.schemas", () => svix.eventType.create({ name: "a", description: "", schemas: { 1: {}, 2: {} } })],
    ["body.capabilities", () => svix.authentication.appPortalAccess("acme", { capabilities: ["CreateAttempts"] })],
    ["query.tag", () => svix.message.list("acme", { tag: "vip" })],
    ["query.limit", () => svix.message.list("acme", { limit: 0 })],
    ["query.iterator", () => svix.message.list("acme", { iterator: "nonsense" })],
  ]) {
    await invalid(field, request());
  }

  await refused(404, svix.message.create("bolt", PAID), /bolt/);
  await refused(404, svix.message.get("acme", "unheard"), /unheard/);
  await refused(404, svix.endpoint.get("acme", "books"), /books/);
  await refused(404, svix.endpoint.sendExample("acme", "shop", { eventType: "unheard.of" }));
  for (const hostedOnly of [
    () => svix.message.expungeAllContents("acme"),
    () => svix.endpoint.transformation.get("acme", "shop"),
    () => svix.endpoint.replayMissing("acme", "shop", { since: new Date() }),
    () => svix.integration.list("acme"),
  ]) {
    await refused(404, hostedOnly(), /hosted/);
  }
  for (const [status, body] of [
    [400, '{"eventType": '],
    [413, { ...PAID, payload: { text: "x".repeat(20_000) } }],
  ]) {
    const answer = await call("POST", "/app/acme/msg", body);
    assert.equal(answer.status, status, answer.text);
    assertError(status, answer.json);
  }
  const both = await call("POST", "/app/acme/endpoint", { url, filterTypes: ["a"], eventTypes: ["b"] });
  assert.equal(both.status, 422, both.text);

  assert.deepEqual(idsOf(await svix.endpoint.list("acme")), [shop.id]);
  assert.equal((await svix.application.list()).data.length, 2);
  assert.deepEqual((await daemon.get("/v1/events")).items, []);

  // Unknown fields and parameters are ignored, and so is a slash at the end.
  const lenient = await call("POST", "/app/acme/msg/?novelty=1", { ...PAID, novelty: true, tags: ["vip"] });
  assert.equal(lenient.status, 202, lenient.text);
  assert.deepEqual(JSON.parse((await arrivalOf(receiver, lenient.json)).body), PAID.payload);
});

scenario("a login is a part of its URL, and a link is told how to move an endpoint with headers", async (world) => {
  const { daemon, svix, clientWith, receiver, app } = await startShop(world);
  const loginSentTo = async (url) => {
    await svix.endpoint.patch("acme", "shop", { url });
    const got = await arrivalOf(receiver, await svix.message.create("acme", PAID), new URL(url).pathname);
    return got.headers.authorization;
  };
  assert.equal(await loginSentTo(receiver.url.replace("//", "//u:p@")), "Basic dTpw");
  assert.equal(await loginSentTo((await svix.endpoint.get("acme", "shop")).url), "Basic dTpw");
  assert.equal(await loginSentTo(`${receiver.url}/open`), undefined);

  const { endpoint } = clientWith(await daemon.makeLink(app.id));
  await endpoint.setHeaders("acme", "shop", { headers: { "X-Shop": "7" } });
  const move = () => endpoint.patch("acme", "shop", { url: "http://127.0.0.1:1/" });
  assert.match((await refused(422, move())).body.detail[0].msg, /^`headers`.*first remove them/);
  await endpoint.setHeaders("acme", "shop", { headers: {} });
  assert.equal((await move()).url, "http://127.0.0.1:1/");
});

scenario("what is made through one API shows in the other, and the tenant's quota holds in both", async (world) => {
  const { daemon, svix, receiver, app, shop } = await startShop(world);
  assertHas(await daemon.get("/v1/tenants/acme"), { id: app.id, alias: "acme", name: "Acme", metadata: app.metadata });
  await svix.endpoint.patch("acme", "shop", { eventTypes: ["order.paid"], channels: ["eu"], throttleRate: 100 });
  assertHas(await daemon.get(`/v1/endpoints/${shop.id}`), {
    tenant: app.id,
    alias: "shop",
    profile: "svix",
    events: ["order.paid"],
    channels: ["eu"],
    rate_limit: "100/s",
  });
  const message = await svix.message.create("acme", { ...PAID, eventId: "paid-7", channels: ["eu"] });
  const event = { tenant: app.id, type: "order.paid", reference: "paid-7", channels: ["eu"], data: PAID.payload };
  assertHas(await daemon.get(`/v1/events/${message.id}`), event);
  await svix.eventType.create({ name: "order.paid", description: "Paid", schemas: { 1: { examples: [{ n: 1 }] } } });
  assertHas(await daemon.get("/v1/event-types/order.paid"), { description: "Paid", example: { n: 1 } });

  const own = await daemon.submit({ tenant: "acme", type: "order.paid", channels: ["eu"], data: { order: 8 } });
  assert.ok(verifies(SECRET, await arrivalOf(receiver, own)));
  assertHas(await svix.message.get("acme", own.id, { withContent: true }), { payload: { order: 8 }, channels: ["eu"] });
  await daemon.expect(201, "PUT", "/v1/event-types/order.sent", { description: "Sent", schema: { type: "object" } });
  assertHas(await svix.eventType.get("order.sent"), { description: "Sent", schemas: { 1: { type: "object" } } });

  // A PUT replaces only the fields that Svix has.
  const ours = { profile: "github", state: "paused", retry: ["1m"], name: "Books" };
  const books = await daemon.register({ tenant: "bolt", url: receiver.url, alias: "books", ...ours });
  assertHas(await svix.application.get("bolt"), { id: "bolt", name: "bolt", uid: null, metadata: {} });
  assertHas(await svix.endpoint.get("bolt", "books"), { id: books.id, url: receiver.url, description: "" });
  await svix.endpoint.upsert("bolt", "books", { url: receiver.url, uid: "books", description: "Changed" });
  assertHas(await daemon.get(`/v1/endpoints/${books.id}`), { ...ours, description: "Changed" });

  await daemon.expect(200, "PUT", "/v1/tenants/bolt", { quota: { events: "2/h", endpoints: 1 } });
  await refused(422, svix.endpoint.create("bolt", { url: receiver.url }));
  await daemon.submit({ tenant: "bolt", type: "order.paid", data: {} });
  await svix.message.create("bolt", PAID);
  const { body, headers } = await refused(429, svix.message.create("bolt", PAID), /quota/);
  assert.equal(body.code, "quota_exceeded");
  assert.ok(headers["retry-after"] > 0);
  assertProblem(await daemon.offer({ tenant: "bolt", type: "order.paid", data: {} }), 429, "quota_exceeded");
  await svix.message.create("acme", PAID);

  await svix.application.delete("bolt");
  assertProblem(await daemon.call("GET", `/v1/endpoints/${books.id}`), 404, "not_found");
});

scenario("a secret is read only of an endpoint that was made here, and each read is audited", async (world) => {
  const { daemon, svix, clientWith, receiver, app, shop } = await startShop(world);
  await svix.endpoint.setHeaders("acme", "shop", { headers: { "X-Shop": "shop-value", "X-Api-Key": "key-value" } });
  const own = await daemon.register({ tenant: "acme", url: receiver.url, profile: "svix", headers: { "X-Shop": "7" } });
  const key = await daemon.makeKey({ role: "admin", tenant: app.id });
  const { endpoint } = clientWith(key);
  const reads = async () =>
    (await daemon.get("/v1/audit")).items
      .filter(({ action }) => action.startsWith("GET"))
      .map((entry) => [entry.action.split("/").at(-1), entry.key_id, entry.tenant, entry.subject]);

  // Changing it through this listener does not make it readable.
  await endpoint.patch("acme", own.id, { description: "Changed" });
  await refused(403, endpoint.getSecret("acme", own.id), /own API/);
  await refused(403, endpoint.getHeaders("acme", own.id), /own API/);
  assert.deepEqual(await reads(), []);

  for (const { Svix } of LIBRARIES)
    assert.equal(
      (await new Svix(key.token, { serverUrl: daemon.svix }).endpoint.getSecret("acme", "shop")).key,
      SECRET,
    );
  assert.deepEqual(await endpoint.getHeaders("acme", "shop"), {
    headers: { "X-Shop": "shop-value" },
    sensitive: ["X-Api-Key"],
  });
  assert.deepEqual(
    await reads(),
    ["headers", "secret", "secret"].map((what) => [what, key.id, app.id, shop.id]),
  );

  const elsewhere = JSON.stringify([await daemon.get("/v1/endpoints"), await daemon.get("/v1/audit"), daemon.log]);
  for (const secret of [SECRET, "shop-value", "key-value"]) assert.ok(!elsewhere.includes(secret), secret);
  for (const at of [daemon.admin, daemon.intake])
    await daemon.expect(404, "GET", "/api/v1/app/acme/endpoint/shop/secret", undefined, { at });
  await daemon.expect(404, "GET", "/v1/endpoints", undefined, { at: daemon.svix });
});

scenario("without a portal listener, a link leads to the admin listener", async (world) => {
  const { daemon, svix } = await startShop(world);
  const { url, token } = await svix.authentication.appPortalAccess("acme", {});
  assert.equal(url, `${daemon.admin}/#link=${token}`);
});

scenario("a refusal names a renamed field as the client has sent it", async (world) => {
  const { call } = await startShop(world);
  for (const name of ["filterTypes", "eventTypes"]) {
    const { status, json } = await call("POST", "/app/acme/endpoint", { url: "http://127.0.0.1:1/", [name]: [] });
    assert.deepEqual([status, json.detail[0].loc], [422, ["body", name]]);
  }
});
