import assert from "node:assert/strict";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { LIBRARIES } from "../support/libraries.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

scenario("each form of callback is delivered beside the endpoints, and signed by the tenant", async (world) => {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  const { secret } = await daemon.expect(200, "POST", "/v1/tenants/default/rotate-secret");
  const { url } = receiver;
  const endpoint = await daemon.register({ url, state: "paused" });
  for (const [path, body] of [
    ["/v1/events", { ...ORDER, callback: { url } }],
    ["/v1/events", { ...ORDER, delivery: { callback: { URL: url } } }],
    ["/v1/events", { ...ORDER, webhook_url: url, callback: null }],
    [`/v1/events/raw?type=t&webhook_url=${encodeURIComponent(url)}`, {}],
  ]) {
    const { deliveries } = await daemon.expect(202, "POST", path, body);
    assert.equal(deliveries.length, 2);
    const { state, endpoint_id, callback_url } = await daemon.attempted(deliveries[1]);
    assert.deepEqual([state, endpoint_id, callback_url], ["succeeded", null, url]);
    assert.ok(LIBRARIES.standard[0](secret, receiver.requests.at(-1)));
  }
  assert.deepEqual(
    (await daemon.get("/v1/endpoints")).items.map(({ id }) => id),
    [endpoint.id],
  );
});

scenario("a callback keeps its profile and credentials through a kill, and never shows them", async (world) => {
  const first = await startDaemon(world, { args: ["--default-profile", "github", "--log-level", "debug"] });
  const receiver = await startReceiver(world, { answer: () => receiver.requests.length > 1 && 200 });
  const callback = {
    url: receiver.url,
    secret: "hush1",
    headers: [{ name: "X-Key", value: "hush2" }],
    username: "key",
    password: "secret",
  };
  const { id, deliveries } = await first.submit({ ...ORDER, callback });
  await receiver.received(1);
  await first.endWith("SIGKILL");

  const daemon = await startDaemon(world, { dataDir: first.dataDir, args: ["--log-level", "debug"] });
  const delivery = await daemon.attempted(deliveries[0]);
  const request = receiver.requests[1];
  assert.deepEqual([request.headers["x-key"], request.headers.authorization], ["hush2", "Basic a2V5OnNlY3JldA=="]);
  assert.ok(await LIBRARIES.github[0]("hush1", request));
  assert.doesNotMatch(JSON.stringify([delivery, await daemon.get(`/v1/events/${id}`)]), /hush|a2V5/);
  assert.doesNotMatch(first.stderr + daemon.stderr, /hush|a2V5|\/hook\b/);
});

scenario("a temporary subscription gets later events, under one webhook_id", async (world) => {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  const callback = { url: receiver.url, profile: "symagedocs", events: ["job.completed"], expires_in: "1h" };
  const counts = [];
  for (const event of [
    { type: "job.created", callback },
    { type: "job.failed" },
    { type: "job.completed" },
    { type: "job.completed", reference: "other" },
  ]) {
    counts.push((await daemon.submit({ reference: "job-1", data: {}, ...event })).deliveries.length);
  }
  assert.deepEqual(counts, [1, 0, 1, 0]);
  const [a, b] = (await receiver.received(2)).map(({ body }) => JSON.parse(body).webhook_id);
  assert.equal(a, b);

  const typo = await daemon.submit({ ...ORDER, callback: { ...callback, events: ["job.complete"] } });
  assert.match(typo.warnings.join(), /Did you mean `job.completed`/);
  await daemon.submit({ ...ORDER, callback: { url: receiver.url, events: ["*"] } });
  assertProblem(
    await daemon.call("POST", "/v1/tenants/default/rotate-secret", { secret: "plain" }),
    422,
    "invalid_value",
    { detail: /A callback waits/ },
  );
});

scenario("a callback that cannot be sent to is refused with its field, and nothing is stored", async (world) => {
  const daemon = await startDaemon(world, { allowNet: "127.0.0.2/32", names: { "shop.test": ["127.0.0.1"] } });
  const receiver = await startReceiver(world);
  const url = `https://shop.test:${receiver.port}/`;
  for (const [field, fields, detail] of [
    ["webhook_url", { webhook_url: receiver.url }, /^`webhook_url`: 127.0.0.1 is not a public/],
    ["webhook_url", { webhook_url: url, callback: { url } }, /Remove one/],
    ["callback", { callback: url }, /object/],
    ["callback.url", { callback: {} }, /^`callback.url` is required/],
    ["delivery.callback.url", { delivery: { callback: { url: "http://shop.test/" } } }, /--allow-http/],
    ["callback.profile", { callback: { url, profile: "nope" } }],
    ["callback.secret", { callback: { url, secret: "plain" } }],
    ["callback.username", { callback: { url, profile: "adobe-eqp" } }],
    ["callback.headers", { callback: { url, headers: { "webhook-id": "1" } } }],
    ["callback.oauth2", { callback: { url, oauth2: {} } }],
    ["callback.expires_in", { callback: { url, expires_in: "1h" } }],
    ["reference", { callback: { url, events: ["*"] } }],
    ["data.jobID", { callback: { url, profile: "nitro-pdf" } }],
  ]) {
    const answer = await daemon.call("POST", "/v1/events", { type: "t", data: {}, ...fields });
    assertProblem(answer, 422, answer.json.code, { field, detail });
  }
  assert.deepEqual((await daemon.get("/v1/events")).items, []);

  const { attempts } = await daemon.attempted((await daemon.submit({ ...ORDER, webhook_url: url })).deliveries[0]);
  assert.deepEqual([attempts[0].error, receiver.connections.length], ["blocked", 0]);
});
