// From "it never arrived" to the mend.
import assert from "node:assert/strict";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";
import { countPages } from "../support/stores.js";

const since = "2020-01-01T00:00:00Z";

/** A daemon, and an endpoint with two attempts whose receiver answers `reply.status`. */
async function startFailing(world, fields, options) {
  const reply = { status: 500 };
  const [daemon, receiver] = [
    await startDaemon(world, options),
    await startReceiver(world, { answer: () => reply.status }),
  ];
  const endpoint = await daemon.register({ url: receiver.url, retry: ["1ms"], ...fields });
  const amend = (id, action) => daemon.call("POST", `/v1/deliveries/${id}/${action}`);
  const exceptions = async (query = "") => (await daemon.get(`/v1/exceptions${query}`)).items.map(({ id }) => id);
  return { daemon, receiver, endpoint, reply, amend, exceptions };
}

scenario("an exception stays until it is retried or dismissed, and a retry starts the ladder again", async (world) => {
  const { daemon, receiver, endpoint, reply, amend, exceptions } = await startFailing(world);
  const [a, b] = [
    (await daemon.submit()).deliveries[0],
    (await daemon.submit({ ...ORDER, reference: "B" })).deliveries[0],
  ];
  await daemon.drained();
  assert.deepEqual(
    [await exceptions(), await exceptions("?reference=B"), await exceptions(`?endpoint=${endpoint.id}&limit=1`)],
    [[b, a], [b], [b]],
  );
  assertProblem(await amend(a, "cancel"), 409, "conflict");

  for (let again = 0; again < 2; again++) assert.equal((await amend(b, "dismiss")).json.is_exception, false);
  assert.equal((await amend(a, "retry")).status, 200);
  assert.equal((await daemon.attempted(a, 4)).state, "failed");
  assert.deepEqual(await exceptions(), [a]);

  reply.status = 200;
  await amend(a, "retry");
  const { state, failure_reason, attempts } = await daemon.attempted(a, 5);
  assert.deepEqual(
    [state, failure_reason, attempts.map(({ status }) => status)],
    ["succeeded", null, [500, 500, 500, 500, 200]],
  );
  assert.deepEqual([receiver.requests.at(-1).id, await exceptions()], [a, []]);
  assertProblem(await amend(a, "dismiss"), 409, "conflict");

  await daemon.expect(204, "DELETE", `/v1/endpoints/${endpoint.id}`);
  assertProblem(await amend(b, "retry"), 409, "conflict", { detail: /deleted/ });
  assertProblem(await amend(`${b.slice(0, -6)}000000`, "retry"), 404, "not_found");
});

scenario("a cancelled delivery is not sent, and lets the next of its key go", async (world) => {
  const { daemon, receiver, reply, amend } = await startFailing(world, { retry: ["1h"] });
  const ids = [];
  for (let i = 0; i < 3; i++) ids.push((await daemon.submit({ ...ORDER, ordering_key: "k" })).deliveries[0]);
  await daemon.attempted(ids[0]);
  reply.status = 200;
  for (const id of [ids[1], ids[0]]) assert.equal((await amend(id, "cancel")).json.state, "cancelled");
  await daemon.drained();
  assert.deepEqual(
    receiver.requests.map(({ id }) => id),
    [ids[0], ids[2]],
  );
});

scenario("a replay sends what failed, what is missing or all, and a dry run only counts", async (world) => {
  const { daemon, receiver, endpoint, reply } = await startFailing(world, {
    retry: [],
    events: ["order.*"],
    filter: { "/paid": true },
  });
  const path = `/v1/endpoints/${endpoint.id}`;
  const replay = (which, more) => daemon.expect(200, "POST", `${path}/replay`, { since, which, ...more });
  const submit = async (count, event) => {
    await daemon.expect(
      202,
      "POST",
      "/v1/events/batch",
      Array(count).fill({ type: "order.paid", data: { paid: true }, ...event }),
    );
    await daemon.drained();
  };
  await submit(3);
  reply.status = 200;
  await submit(2);
  await daemon.expect(200, "PATCH", path, { state: "disabled" });
  await daemon.expect(201, "PUT", "/v1/tenants/other");
  for (const event of [{ type: "invoice.paid" }, { data: { paid: false } }, { tenant: "other" }])
    await submit(1, event);
  await submit(450);
  const until = (await daemon.get("/v1/events?limit=1")).items[0].created_at;
  await daemon.expect(200, "POST", `${path}/resume`);

  const counts = async (more) =>
    Promise.all(
      ["failed", "missing", "all"].map(async (which) => (await replay(which, { dry_run: true, ...more })).count),
    );
  assert.deepEqual(
    [await counts(), await counts({ until }), await counts({ since: until })],
    [
      [3, 450, 455],
      [3, 0, 5],
      [0, 450, 450],
    ],
  );
  assert.equal(receiver.requests.length, 5);

  assert.deepEqual(await replay("failed"), { count: 3, scanned: 457, next_cursor: null });
  const first = await replay("missing", { limit: 300 });
  const rest = await replay("missing", { limit: 300, cursor: first.next_cursor });
  assert.deepEqual([first.count, rest.count, rest.next_cursor], [293, 157, null]);
  await daemon.drained();
  assert.deepEqual([receiver.requests.length, await counts()], [458, [0, 0, 455]]);
  assert.equal((await replay("all")).count, 455);
  assert.equal(new Set((await receiver.received(913)).map(({ id }) => id)).size, 455);

  for (const [field, body] of [
    ["since", { which: "all" }],
    ["which", { since }],
    ["until", { since, until: "2019-01-01T00:00:00Z", which: "all" }],
  ]) {
    assert.equal((await daemon.expect(422, "POST", `${path}/replay`, body)).field, field);
  }
});

scenario("notices reach only those who name them, and raise no more of themselves", async (world) => {
  const { daemon, endpoint, reply } = await startFailing(
    world,
    { tenant: "shop", events: ["order.*"], retry: [] },
    { args: ["--notice-tenant", "ops"] },
  );
  const [chat, broken, bystander] = [
    await startReceiver(world),
    await startReceiver(world, { answer: () => 503 }),
    await startReceiver(world),
  ];
  await daemon.register({ url: chat.url, tenant: "shop", events: ["hookspool.*"] });
  await daemon.register({ url: broken.url, tenant: "ops", events: ["hookspool.delivery.failed"], retry: [] });
  await daemon.register({ url: bystander.url, events: ["hookspool.*"] });
  await daemon.register({ url: bystander.url, tenant: "ops", events: ["*", "*.failed"] });

  const order = { ...ORDER, tenant: "shop" };
  const { id, deliveries } = await daemon.submit(order);
  const { type, data } = JSON.parse((await chat.received(1))[0].body);
  assert.equal(type, "hookspool.delivery.failed");
  assert.deepEqual(data, {
    ...data,
    delivery_id: deliveries[0],
    event_id: id,
    endpoint_id: endpoint.id,
    tenant: "shop",
    type: ORDER.type,
    reference: "ERP-12345",
    attempt_count: 1,
  });
  assert.match(data.failure_reason, /answered 500/);

  reply.status = 503;
  await daemon.expect(202, "POST", "/v1/events/batch", Array(20).fill(order));
  await chat.received(22);
  await broken.received(20);
  reply.status = 200;
  await daemon.submit(order);
  await daemon.expect(200, "POST", `/v1/endpoints/${endpoint.id}/resume`);
  const lanes = (await chat.received(23))
    .map(({ body }) => JSON.parse(body))
    .filter(({ type }) => type.includes(".lane."));
  assert.deepEqual(
    lanes.map(({ type, data }) => [type, data.endpoint_id]),
    [
      ["hookspool.lane.suspended", endpoint.id],
      ["hookspool.lane.recovered", endpoint.id],
    ],
  );
  assert.equal((await daemon.get("/v1/events?tenant=ops")).items.length, 21);
  assert.equal(bystander.requests.length, 0);
});

scenario("a delivery's request is shown with its secrets masked, and a trace is passed on", async (world) => {
  const { daemon, receiver } = await startFailing(world, {
    retry: [],
    headers: { "X-Key": "hush" },
    username: "u",
    password: "hush",
  });
  await daemon.register({ url: receiver.url, profile: "order-callback", secret: "hush", state: "paused" });
  const traceparent = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";
  const submit = (trace) =>
    daemon.expect(
      202,
      "POST",
      "/v1/events",
      `{"type": "t", "data": {"ok": true, "order_id": "3f2b8c1e-5d47-4a9b-b6e0-7c1d2a9f4e58", "n": 19.90}}`,
      { headers: { ...daemon.authorization, traceparent: trace } },
    );
  const { deliveries } = await submit(traceparent);
  await daemon.attempted(deliveries[0]);
  const [sent] = receiver.requests;
  const [shown, other] = await Promise.all(deliveries.map((id) => daemon.get(`/v1/deliveries/${id}/request`)));
  assert.deepEqual([shown.url, shown.body, sent.headers.traceparent], [receiver.url, sent.body, traceparent]);
  const differing = shown.headers.filter(
    ({ name, value }) => sent.headers[name.toLowerCase()] !== value && name !== "webhook-timestamp",
  );
  assert.deepEqual(differing.map(Object.values), [
    ["webhook-signature", "v1,[masked]"],
    ["X-Key", "[masked]"],
    ["Authorization", "[masked]"],
  ]);
  assert.doesNotMatch(JSON.stringify(other), /hush/);

  for (const broken of ["junk", traceparent.toUpperCase(), traceparent.replace(/-\w{16}-/, "-0000000000000000-")]) {
    await daemon.attempted((await submit(broken)).deliveries[0]);
    assert.equal(receiver.requests.at(-1).headers.traceparent, undefined);
  }
});

scenario("the queue and the activity add up", async (world) => {
  const { daemon, receiver, endpoint } = await startFailing(world, { name: "Shop" });
  const paused = await daemon.register({ url: receiver.url, state: "paused" });
  await daemon.submit();
  await daemon.submit({ ...ORDER, webhook_url: receiver.url });
  const queue = await until(async () => {
    const now = await daemon.get("/v1/queue");
    return (
      now.exceptions === 2 &&
      receiver.requests.length === 5 &&
      now.items.every((lane) => lane.state !== "active") &&
      now.oldest_due_at === null &&
      now
    );
  });
  const origin = new URL(receiver.url).origin;
  assert.equal(queue.pending, 3);
  assert.deepEqual(
    queue.items.map((lane) => [
      lane.endpoint_id,
      lane.name,
      lane.origin,
      lane.state,
      lane.pending,
      lane.exceptions,
      lane.oldest_due_at !== null,
    ]),
    [
      [paused.id, null, origin, "paused", 2, 0, true],
      [null, null, origin, "failing", 1, 0, false],
      [endpoint.id, "Shop", origin, "failing", 0, 2, false],
    ],
  );

  const { step, items } = await daemon.get("/v1/activity?window=1h");
  const sum = (name) => items.reduce((total, item) => total + item[name], 0);
  assert.deepEqual(
    [step, items.length, ...["accepted", "attempts", "succeeded", "failed"].map(sum)],
    ["1m", 60, 2, 5, 0, 2],
  );
  assert.equal((await daemon.get("/v1/activity?window=30d")).items.length, 120);
});

scenario("retention removes what is finished, keeps what is not, and the store stops growing", async (world) => {
  const { daemon, reply, amend } = await startFailing(world, { retry: [] }, { args: ["--retention", "200ms"] });
  const failed = await daemon.submit();
  await daemon.drained();
  reply.status = 200;
  const pending = await daemon.submit({ ...ORDER, deliver_at: "2999-01-01T00:00:00Z" });
  const stored = async () => (await daemon.get("/v1/events")).items.map(({ id }) => id);

  const pages = [];
  for (let round = 0; round < 4; round++) {
    await daemon.expect(202, "POST", "/v1/events/batch", Array(200).fill({ type: "t", data: "x".repeat(10_000) }));
    await until(async () => (await stored()).length === 2);
    pages.push(await countPages(world, daemon.dataDir));
  }
  assert.ok(pages[3] < pages[0] * 1.2, `${pages}`);
  assert.deepEqual(await stored(), [pending.id, failed.id]);
  await amend(failed.deliveries[0], "dismiss");
  await until(async () => (await stored()).length === 1);
});
