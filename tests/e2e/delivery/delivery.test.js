// The way of an event, from the producer to a receiver that checks it.
import assert from "node:assert/strict";
import { Webhook } from "standardwebhooks";
import { makeAuthority } from "../support/authority.js";
import { ORDER, startDaemon } from "../support/daemon.js";
import { output } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

// Each of these would change on its way through a JSON library.
const DATA = String.raw`{"order_ref": "ERP-12345", "total": 19.90,
  "id": 123456789012345678901234567890, "z": 1, "a": "\u00e9\/ Müller"}`;

scenario("an order from curl arrives over HTTPS, and standardwebhooks verifies it", async (world) => {
  const authority = await makeAuthority(world);
  const receiver = await startReceiver(world, { tls: await authority.issue("DNS:localhost") });
  const daemon = await startDaemon(world, { args: ["--ca-file", authority.file] });
  const curl = async (url, body) => {
    const flags = ["-q", "-sS", "--fail-with-body", "-H", `Authorization: Bearer ${daemon.token}`];
    return JSON.parse(await output(world, ["curl", ...flags, url, "--data-binary", body]));
  };

  const url = `https://localhost:${receiver.port}/hook?sig=a%2Bb%3D&x=1&x=2`;
  const endpoint = await curl(`${daemon.admin}/v1/endpoints`, JSON.stringify({ url }));
  const receipt = await curl(
    `${daemon.intake}/v1/events`,
    `{"type": "order.shipped", "occurred_at": "2026-05-11T12:23:45+02:00", "data": ${DATA}}`,
  );

  const [{ method, target, headers, body }] = await receiver.received(1);
  const verifier = new Webhook(endpoint.secret);
  assert.equal(verifier.verify(body, headers).data.order_ref, "ERP-12345");
  assert.throws(() => verifier.verify(body.replace("19.90", "19.9"), headers), /signature/);
  assert.equal(body, `{"type":"order.shipped","timestamp":"2026-05-11T10:23:45Z","data":${DATA}}`);
  assert.equal(`${method} ${target}`, "POST /hook?sig=a%2Bb%3D&x=1&x=2");
  assert.deepEqual(headers, {
    ...headers,
    host: `localhost:${receiver.port}`,
    "content-type": "application/json",
    "webhook-id": receipt.deliveries[0],
    "hookspool-event": "order.shipped",
    "hookspool-attempt": "1",
  });
  assert.equal((await daemon.attempted(receipt.deliveries[0])).state, "succeeded");
});

scenario("standard-raw sends the data alone, signed with the tenant's secret", async (world) => {
  const receiver = await startReceiver(world);
  const daemon = await startDaemon(world);
  const tenant = await daemon.expect(201, "PUT", "/v1/tenants/acme", {});
  await daemon.register({ url: receiver.url, tenant: "acme", profile: "standard-raw", secret_source: "tenant" });
  await daemon.expect(202, "POST", "/v1/events/raw?type=order.shipped&tenant=acme", DATA);

  const [{ body, headers }] = await receiver.received(1);
  assert.equal(body, DATA);
  assert.equal(new Webhook(tenant.secret).verify(body, headers).z, 1);
});

scenario("an event goes to each endpoint of its tenant that subscribes to it", async (world) => {
  const receiver = await startReceiver(world);
  const daemon = await startDaemon(world);
  for (const [name, fields] of Object.entries({
    all: {},
    pattern: { events: ["order.*"] },
    twice: { events: ["order.shipped", "*.shipped"] },
    invoices: { events: ["invoice.*"] },
    disabled: { state: "disabled" },
    stranger: { tenant: "acme" },
  })) {
    await daemon.register({ url: `${receiver.url}/${name}`, ...fields });
  }
  const receipt = await daemon.submit();
  await daemon.drained();

  const targets = receiver.requests.map((request) => request.target);
  assert.deepEqual(targets.sort(), ["/hook/all", "/hook/pattern", "/hook/twice"]);
  assert.deepEqual(receiver.requests.map((request) => request.id).sort(), receipt.deliveries);
});

scenario("a failing receiver is tried as `retry` says, under one id, and then no more", async (world) => {
  const receiver = await startReceiver(world, { answer: ({ response }) => void response.writeHead(500).end("oops") });
  const daemon = await startDaemon(world);
  const { secret } = await daemon.register({ url: receiver.url, retry: ["10ms", "20ms"] });
  const [id] = (await daemon.submit()).deliveries;

  const delivery = await daemon.attempted(id, 3);
  assert.equal(delivery.state, "failed");
  assert.equal(delivery.next_attempt_at, null);
  assert.match(delivery.failure_reason, /No attempts are left.*500/);
  assert.deepEqual(
    delivery.attempts.map(({ number, status, error, response_body }) => [number, status, error, response_body]),
    [1, 2, 3].map((number) => [number, 500, null, "oops"]),
  );
  assert.deepEqual(
    receiver.requests.map((request) => [request.id, request.headers["hookspool-attempt"]]),
    ["1", "2", "3"].map((number) => [id, number]),
  );
  for (const { body, headers } of receiver.requests) new Webhook(secret).verify(body, headers);
});

scenario("a 410 fails the delivery at once and disables the endpoint", async (world) => {
  const receiver = await startReceiver(world, { answer: () => 410 });
  const daemon = await startDaemon(world);
  const endpoint = await daemon.register({ url: receiver.url });

  assert.equal((await daemon.attempted((await daemon.submit()).deliveries[0])).state, "failed");
  await until(async () => (await daemon.get(`/v1/endpoints/${endpoint.id}`)).state === "disabled");
  assert.deepEqual((await daemon.submit()).deliveries, []);
});

scenario("a receiver that hangs holds up no other, and gets no more than its limit", async (world) => {
  const hanging = await startReceiver(world, { answer: () => undefined });
  const healthy = await startReceiver(world);
  const daemon = await startDaemon(world);
  await daemon.register({ url: hanging.url, max_concurrency: 3, timeout: "10m" });
  await daemon.register({ url: healthy.url });
  await daemon.expect(202, "POST", "/v1/events/batch", Array(200).fill(ORDER));

  await healthy.received(200);
  assert.equal((await hanging.received(3)).length, 3);
});

scenario("a backlog larger than a lane's window arrives once, on few connections", async (world) => {
  const receiver = await startReceiver(world);
  const daemon = await startDaemon(world);
  const endpoint = await daemon.register({ url: receiver.url, state: "paused", max_concurrency: 8 });
  const ids = [];
  for (let batch = 0; batch < 3; batch++) {
    const { events } = await daemon.expect(202, "POST", "/v1/events/batch", Array(800).fill(ORDER));
    ids.push(...events.flatMap((event) => event.deliveries));
  }
  assert.equal(receiver.connections.length, 0);

  await daemon.expect(200, "PATCH", `/v1/endpoints/${endpoint.id}`, { state: "active" });
  await daemon.drained();
  assert.deepEqual(receiver.requests.map((request) => request.id).sort(), ids);
  assert.ok(receiver.connections.length <= 8, `${receiver.connections.length} connections`);
});
