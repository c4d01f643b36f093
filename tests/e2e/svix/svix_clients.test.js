// Every operation of the Svix listener, through both versions of Svix's own npm client.
import assert from "node:assert/strict";
import { WITH_PORTAL } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";
import { LIBRARIES, OTHER_SECRET, PAID, SECRET, startSvix, verifies } from "../support/svix.js";
import { arrivalOf, assertHas, assertPages, idsOf, refused } from "../support/svix.js";

const WITH_CONTENT = { withContent: true };
const [SUCCESS, PENDING, FAIL, SENDING] = [0, 1, 2, 3];
const [SCHEDULED, MANUAL] = [0, 1];

function assertIsRecent(...dates) {
  for (const date of dates) assert.ok(Math.abs(Date.now() - date) < 600_000, `${date}`);
}

async function applications({ svix: { application }, library }) {
  const made = await application.create({ name: "Acme", uid: "acme", metadata: { plan: "gold" } });
  assertHas(made, { name: "Acme", uid: "acme", metadata: { plan: "gold" } });
  assert.match(made.id, /^app_/);
  assertIsRecent(made.createdAt, made.updatedAt);
  for (const name of [made.id, "acme"]) assert.deepEqual(await application.get(name), made);
  await refused(409, application.create({ name: "Another", uid: "acme" }));
  assert.deepEqual(await application.getOrCreate({ name: "Another", uid: "acme" }), made);

  const patched = await application.patch("acme", { uid: "acme-2" });
  assertHas(patched, { id: made.id, name: "Acme", uid: "acme-2", metadata: { plan: "gold" } });
  await refused(404, application.get("acme"));
  const replaced = await application[library.put]("acme-2", { name: "Acme Ltd", uid: "acme-2" });
  assertHas(replaced, { id: made.id, name: "Acme Ltd", metadata: {}, createdAt: made.createdAt });
  assertHas(await application.patch(made.id, { uid: null }), { uid: null, name: "Acme Ltd" });

  const put = await application[library.put]("bolt", { name: "Bolt" });
  const fetched = await application.getOrCreate({ name: "Cog", uid: "cog" });
  assertHas(put, { name: "Bolt", uid: "bolt" });
  assertHas(await application[library.put]("bolt", { name: "Bolt" }), { id: put.id, uid: "bolt" });
  const all = ["default", made.id, put.id, fetched.id];
  await assertPages((page) => application.list(page), all);
  await assertPages((page) => application.list({ ...page, order: "descending" }), [...all].reverse());

  await application.delete("bolt");
  await refused(404, application.get(put.id));
  assert.deepEqual(idsOf(await application.list()), ["default", made.id, fetched.id]);
}

async function eventTypes({ svix: { eventType }, library }) {
  const schemas = { 1: { type: "object", examples: [{ order: 1 }] } };
  const fields = { name: "order.paid", description: "Paid", schemas, groupName: "orders", featureFlags: ["a", "b"] };
  const made = await eventType.create(fields);
  assertHas(made, { ...fields, archived: false, deprecated: false });
  assertIsRecent(made.createdAt, made.updatedAt);
  assert.deepEqual(await eventType.get("order.paid"), made);
  await refused(409, eventType.create(fields));

  assertHas(await eventType.patch("order.paid", { deprecated: true, groupName: null }), {
    ...fields,
    deprecated: true,
    groupName: null,
  });
  assert.deepEqual((await eventType.list(WITH_CONTENT)).data[0].schemas, schemas);
  assert.equal((await eventType.list()).data[0].schemas, null);
  const replaced = await eventType[library.put]("order.paid", { description: "Settled" });
  assertHas(replaced, { description: "Settled", schemas: null, deprecated: false, featureFlags: null });

  for (const name of ["order.sent", "cart.left"]) await eventType[library.put](name, { description: name });
  const nameOf = ({ name }) => name;
  await assertPages((page) => eventType.list(page), ["cart.left", "order.paid", "order.sent"], nameOf);

  await eventType.delete("cart.left");
  await eventType.delete("order.sent", { expunge: true });
  assert.deepEqual((await eventType.list()).data.map(nameOf), ["order.paid"]);
  assert.deepEqual((await eventType.list({ includeArchived: true })).data.map(nameOf), ["cart.left", "order.paid"]);
  assert.equal((await eventType.get("cart.left")).archived, true);
  await refused(404, eventType.get("order.sent"));
  assertHas(await eventType.create({ name: "cart.left", description: "Back" }), { archived: false });
}

async function endpoints({ svix, library, app, receiver: { url } }) {
  const { endpoint } = svix;
  const fields = { url, uid: "shop", description: "Shop", metadata: { team: "web" }, channels: ["eu"] };
  Object.assign(fields, { [library.types]: ["order.paid"], [library.rate]: 50 });
  const made = await endpoint.create(app, fields);
  assertHas(made, { ...fields, disabled: false, throttleRate: 50 });
  assertIsRecent(made.createdAt, made.updatedAt);
  for (const name of [made.id, "shop"]) assert.deepEqual(await endpoint.get(app, name), made);
  await refused(409, endpoint.create(app, { url, uid: "shop" }));

  const patch = { disabled: true, channels: null, throttleRate: null };
  assertHas(await endpoint.patch(app, "shop", patch), { ...fields, ...patch, [library.rate]: null });
  const { key } = await endpoint.getSecret(app, "shop");
  const replaced = await endpoint[library.put](app, "shop", { url: `${url}/new`, uid: "shop" });
  assertHas(replaced, { id: made.id, url: `${url}/new`, description: "", metadata: {}, disabled: false });
  assert.equal(replaced[library.types], null);
  assert.equal((await endpoint.getSecret(app, "shop")).key, key);

  const put = await endpoint[library.put](app, "books", { url });
  assert.equal(put.uid, "books");
  assertHas(await endpoint[library.put](app, "books", { url }), { id: put.id, uid: "books" });
  const last = await endpoint.create(app, { url });
  await assertPages((page) => endpoint.list(app, page), [last.id, put.id, made.id]);
  await endpoint.delete(app, "books");
  await refused(404, endpoint.get(app, put.id));
  assert.deepEqual(idsOf(await endpoint.list(app, { order: "ascending" })), [made.id, last.id]);
}

async function secretsAndHeaders({ svix, library, app, receiver }) {
  const { endpoint } = svix;
  const send = async () => arrivalOf(receiver, await svix.message.create(app, PAID));
  const acceptedBy = (request, ...secrets) => secrets.map((secret) => verifies(secret, request, library));
  const { id } = await endpoint.create(app, { url: receiver.url, headers: { "X-Shop": "7" } });
  const { key } = await endpoint.getSecret(app, id);
  const first = await send();
  assert.deepEqual(acceptedBy(first, key, SECRET), [true, false]);
  assert.equal(first.headers["x-shop"], "7");

  await endpoint.rotateSecret(app, id, { key: SECRET });
  assert.equal((await endpoint.getSecret(app, id)).key, SECRET);
  await endpoint[library.putHeaders](app, id, { headers: { "X-Area": "eu", "X-Old": "1", Authorization: "Bearer t" } });
  await endpoint.patchHeaders(app, id, { headers: { "X-New": "2" }, deleteHeaders: ["x-old"] });
  assert.deepEqual(await endpoint.getHeaders(app, id), {
    headers: { "X-Area": "eu", "X-New": "2" },
    sensitive: ["Authorization"],
  });
  const second = await send();
  assert.deepEqual(acceptedBy(second, key, SECRET), [true, true]);
  assertHas(second.headers, { authorization: "Bearer t", "x-new": "2", "x-old": undefined, "x-shop": undefined });

  await endpoint.rotateSecret(app, id, { gracePeriodSeconds: 0 });
  const generated = (await endpoint.getSecret(app, id)).key;
  assert.deepEqual(acceptedBy(await send(), generated, SECRET), [true, false]);
}

async function messages({ svix, library, app, receiver, daemon }) {
  const { message } = svix;
  const subscribe = (name, fields) =>
    svix.endpoint.create(app, { url: `${receiver.url}/${name}`, secret: SECRET, ...fields });
  await subscribe("all");
  await subscribe("eu", { channels: ["eu", "ch"] });
  await subscribe("sent", { [library.types]: ["order.sent"], secret: OTHER_SECRET });
  await subscribe("off", { disabled: true });

  const paid = await message.create(app, { ...PAID, eventId: "paid-7", channels: ["eu"] });
  assertHas(paid, { eventType: "order.paid", eventId: "paid-7", channels: ["eu"] });
  assertIsRecent(paid.timestamp);
  const sent = await message.create(app, { eventType: "order.sent", payload: { order: 8 }, channels: ["us"] });
  const plain = await message.create(app, PAID);
  assertHas(plain, { eventId: null, channels: null });
  await refused(409, message.create(app, { ...PAID, eventId: "paid-7", channels: ["eu"] }), /paid-7/);

  await daemon.drained();
  const gotBy = ({ id }) => receiver.requests.filter((got) => got.headers["svix-id"] === id).map((got) => got.target);
  assert.deepEqual(
    [paid, sent, plain].map((made) => gotBy(made).sort()),
    [["/hook/all", "/hook/eu"], ["/hook/all", "/hook/sent"], ["/hook/all"]],
  );
  for (const got of receiver.requests)
    assert.ok(verifies(got.target === "/hook/sent" ? OTHER_SECRET : SECRET, got, library));
  const arrived = await arrivalOf(receiver, paid, "/hook/eu");
  assert.equal(arrived.body, JSON.stringify(PAID.payload));
  assert.equal(arrived.headers["content-type"], "application/json");

  for (const name of [paid.id, "paid-7"])
    assert.deepEqual(await message.get(app, name, WITH_CONTENT), { ...paid, payload: PAID.payload });
  assert.deepEqual((await message.get(app, paid.id, { withContent: false })).payload, {});
  await assertPages((page) => message.list(app, page), [plain.id, sent.id, paid.id]);
  const listed = async (filter) => idsOf(await message.list(app, filter));
  assert.deepEqual(await listed({ channel: "us" }), [sent.id]);
  assert.deepEqual(await listed({ eventTypes: ["order.paid", "order.lost"] }), [plain.id, paid.id]);
  const [early, late] = [new Date(paid.timestamp - 1000), new Date(+plain.timestamp + 1000)];
  assert.deepEqual([await listed({ before: early }), await listed({ after: late })], [[], []]);
  assert.equal((await listed({ after: early, before: late })).length, 3);

  await message.expungeContent(app, "paid-7");
  const payloads = (await message.list(app, WITH_CONTENT)).data.map(({ payload }) => payload);
  assert.deepEqual(payloads, [PAID.payload, { order: 8 }, { expired: true }]);
}

async function rawPayloads({ svix, library, app, receiver }) {
  await svix.endpoint.create(app, { url: receiver.url, secret: SECRET });
  // The Java and Kotlin clients send every message like the first.
  const json = '{ "total": 19.90,\n  "id": 12345678901234567890, "note": "caf\\u00e9" }';
  for (const [fields, body, type] of [
    [{ eventType: "order.paid", payload: {}, transformationsParams: { rawPayload: json } }, json, /^application\/json/],
    [
      library.messageInRaw("order.paid", "<order>Zoë</order>", "application/xml"),
      "<order>Zoë</order>",
      /^application\/xml/,
    ],
    [library.messageInRaw("order.paid", "7;paid\r\n"), "7;paid\r\n", /^text\/plain/],
    [library.messageInRaw("order.paid", ` ${json}\n`), ` ${json}\n`, /^application\/json/],
  ]) {
    const got = await arrivalOf(receiver, await svix.message.create(app, fields));
    assert.equal(got.body, body);
    assert.match(got.headers["content-type"], type);
    assert.deepEqual([verifies(SECRET, got, library), verifies(OTHER_SECRET, got, library)], [true, false]);
  }
}

async function attempts({ svix, library, app, daemon, world }) {
  const { messageAttempt: log, endpoint, message } = svix;
  let status = 400;
  const receiver = await startReceiver(world, {
    answer: ({ response }) => void response.writeHead(status).end(`said ${status}`),
  });
  const shop = await endpoint.create(app, { url: receiver.url, uid: "shop", secret: SECRET });
  await daemon.expect(200, "PATCH", `/v1/endpoints/${shop.id}`, { retry: [] });
  const since = new Date(Date.now() - 60_000);
  const send = async (fields) => {
    const made = await message.create(app, { ...PAID, ...fields });
    await daemon.drained();
    return made;
  };
  const [lost, missed] = [await send({ eventId: "lost" }), await send({ eventType: "order.sent" })];
  status = 200;
  const taken = await send({ channels: ["eu"] });

  const { data } = await log.listByEndpoint(app, "shop", { ...WITH_CONTENT, withMsg: true });
  const common = { endpointId: shop.id, url: receiver.url, triggerType: SCHEDULED };
  const failure = { ...common, status: FAIL, statusText: "fail", responseStatusCode: 400, response: "said 400" };
  assertHas(data[0], { ...common, msgId: taken.id, status: SUCCESS, statusText: "success", responseStatusCode: 200 });
  assertHas(data[2], { ...failure, msgId: lost.id });
  assertHas(data[2].msg, { id: lost.id, eventId: "lost", payload: PAID.payload });
  assertIsRecent(data[0].timestamp);
  assert.ok(Number.isInteger(data[0].responseDurationMs));
  await assertPages((page) => log.listByEndpoint(app, "shop", page), idsOf({ data }));
  for (const [filter, expected] of [
    [{ status: SUCCESS }, [taken]],
    [{ status: FAIL }, [missed, lost]],
    [{ statusCodeClass: 400 }, [missed, lost]],
    [{ statusCodeClass: 500 }, []],
    [{ eventTypes: ["order.sent"] }, [missed]],
    [{ channel: "eu" }, [taken]],
    [{ before: since }, []],
  ]) {
    const found = (await log.listByEndpoint(app, shop.id, filter)).data.map(({ msgId }) => msgId);
    assert.deepEqual(found, idsOf({ data: expected }), JSON.stringify(filter));
  }

  await assertPages((page) => log.listAttemptedMessages(app, "shop", page), [taken.id, missed.id, lost.id]);
  const failed = await log.listAttemptedMessages(app, "shop", { status: FAIL, ...WITH_CONTENT });
  assert.deepEqual(idsOf(failed), [missed.id, lost.id]);
  assertHas(failed.data[1], { status: FAIL, statusText: "fail", eventId: "lost", payload: PAID.payload });
  const stats = { success: 1, fail: 2, pending: 0, sending: 0, canceled: 0 };
  assert.deepEqual(await endpoint.getStats(app, "shop"), stats);
  assertHas(await endpoint.getStats(app, "shop", { since: new Date(since - 60_000), until: since }), { fail: 0 });

  assertHas(await log.get(app, "lost", data[2].id), { ...failure, id: data[2].id });
  await refused(404, log.get(app, taken.id, data[2].id));
  await log.expungeContent(app, lost.id, data[2].id);
  assertHas(await log.get(app, lost.id, data[2].id), { ...failure, response: "" });
  assertHas(await log.get(app, missed.id, data[1].id), failure);

  // A resend also goes to an endpoint that has never had the message.
  const books = await endpoint.create(app, { url: `${receiver.url}/books`, secret: OTHER_SECRET });
  for (const target of ["shop", books.id]) {
    await log.resend(app, "lost", target);
    await daemon.drained();
  }
  assert.ok(verifies(OTHER_SECRET, await arrivalOf(receiver, lost, "/hook/books"), library));
  const ofLost = (await log.listByMsg(app, "lost")).data;
  assert.deepEqual(
    ofLost.map((attempt) => [attempt.endpointId, attempt.status, attempt.triggerType]),
    [
      [books.id, SUCCESS, MANUAL],
      [shop.id, SUCCESS, MANUAL],
      [shop.id, FAIL, SCHEDULED],
    ],
  );
  await assertPages((page) => log.listByMsg(app, lost.id, page), idsOf({ data: ofLost }));
  assert.deepEqual(idsOf(await log.listByMsg(app, lost.id, { endpointId: books.id })), [ofLost[0].id]);
  const destinations = (await log.listAttemptedDestinations(app, lost.id)).data;
  assert.deepEqual(
    destinations.map(({ id, url, status }) => [id, url, status]),
    [books, shop].map(({ id, url }) => [id, url, SUCCESS]),
  );

  const before = receiver.requests.length;
  assertHas(await endpoint.recover(app, "shop", { since }), { status: "finished", task: "endpoint.recover" });
  await daemon.drained();
  assert.deepEqual(
    receiver.requests.slice(before).map(({ headers }) => headers["svix-id"]),
    [missed.id],
  );
  assert.deepEqual(await endpoint.getStats(app, "shop"), { ...stats, success: 3, fail: 0 });
}

async function examples({ svix, library, app, receiver, daemon }) {
  const schemas = { 1: { examples: [{ n: 0 }, { n: 1 }] } };
  await svix.eventType.create({ name: "order.tried", description: "", schemas });
  const { id } = await svix.endpoint.create(app, { url: receiver.url, secret: SECRET, [library.types]: ["other"] });
  await svix.endpoint.create(app, { url: `${receiver.url}/bystander` });
  for (const [exampleIndex, payload] of [
    [undefined, { n: 0 }],
    [1, { n: 1 }],
  ]) {
    const made = await svix.endpoint.sendExample(app, id, { eventType: "order.tried", exampleIndex });
    assertHas(made, { eventType: "order.tried", payload });
    const got = await arrivalOf(receiver, made);
    assert.deepEqual(JSON.parse(got.body), payload);
    assert.ok(verifies(SECRET, got, library));
    assert.deepEqual((await svix.message.get(app, made.id, WITH_CONTENT)).payload, payload);
  }
  await daemon.drained();
  assert.equal(receiver.requests.length, 2);
}

async function portalAccess({ svix, clientWith, app, receiver, daemon }) {
  const { url, token } = await svix.authentication.appPortalAccess(app, {});
  assert.ok(url.startsWith(daemon.portal) && url.includes(token), url);
  const customer = clientWith({ token });
  const { id } = await customer.endpoint.create(app, { url: receiver.url });
  const viewer = clientWith(await svix.authentication.appPortalAccess(app, { readOnly: true, expiry: 3600 }));
  assert.deepEqual(idsOf(await viewer.endpoint.list(app)), [id]);
  await refused(403, viewer.endpoint.delete(app, id));

  await customer.authentication.logout();
  await refused(401, customer.endpoint.list(app));
  assert.deepEqual(idsOf(await viewer.endpoint.list(app)), [id]);

  const carried = await svix.authentication.appPortalAccess("new", { application: { name: "New", uid: "new" } });
  assertHas(await clientWith(carried).application.get("new"), { name: "New" });
}

async function health({ svix, daemon }) {
  await svix.health.get();
  // The npm client has no call for the others.
  for (const path of ["health", "health/", "health/ping"]) {
    for (const method of ["GET", "HEAD"])
      assert.equal((await fetch(`${daemon.svix}/api/v1/${path}`, { method })).status, 200, `${method} ${path}`);
  }
}

/** These leave deliveries pending, so they come last. */
async function waitingMessages({ svix, app, daemon, world }) {
  const closing = await startReceiver(world, { answer: ({ socket }) => void socket.destroy() });
  const { id } = await svix.endpoint.create(app, { url: closing.url });
  await daemon.expect(200, "PATCH", `/v1/endpoints/${id}`, { retry: ["1h"] });
  const deliverAt = new Date(Date.now() + 3_600_000);
  const later = await svix.message.create(app, { ...PAID, deliverAt });
  assert.deepEqual(later.deliverAt, deliverAt);
  const unanswered = await svix.message.create(app, PAID);

  const attempt = await until(async () => (await svix.messageAttempt.listByEndpoint(app, id, WITH_CONTENT)).data[0]);
  assertHas(attempt, { msgId: unanswered.id, status: FAIL, responseStatusCode: 0 });
  assert.match(attempt.response, /\w/);
  const { data } = await svix.messageAttempt.listAttemptedMessages(app, id);
  assertHas(data[0], { id: unanswered.id, status: SENDING, statusText: "sending" });
  assertHas(data[1], { id: later.id, status: PENDING, statusText: "pending", nextAttempt: deliverAt });
  assertHas(await svix.endpoint.getStats(app, id), { pending: 1, sending: 1, success: 0, fail: 0 });
}

const STEPS = {
  endpoints,
  secretsAndHeaders,
  messages,
  rawPayloads,
  attempts,
  examples,
  portalAccess,
  health,
  waitingMessages,
};

for (const library of LIBRARIES) {
  scenario(`svix ${library.version} manages applications and event types`, async (world) => {
    const stage = { ...(await startSvix(world, { library })), library };
    await applications(stage);
    await eventTypes(stage);
  });

  // One daemon serves all the steps, to save time. Each has an application and a receiver of its own.
  scenario(`svix ${library.version} manages endpoints, sends messages and follows them`, async (world) => {
    const stage = { ...(await startSvix(world, { library, args: WITH_PORTAL })), library, world };
    for (const [app, step] of Object.entries(STEPS)) {
      await stage.svix.application.create({ name: app, uid: app });
      await step({ ...stage, app, receiver: await startReceiver(world) });
    }
  });
}
