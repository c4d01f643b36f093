// Temporary subscriptions that a profile starts, and listing and ending any of them.
import assert from "node:assert/strict";
import { setTimeout as pause } from "node:timers/promises";
import { assertProblem, startDaemon } from "../support/daemon.js";
import { BINARY, output, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

async function start(world) {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  await daemon.expect(200, "PUT", "/v1/tenants/default", { default_profile: "symagedocs" });
  return { daemon, receiver, url: receiver.url };
}

/** The last segment of each URL that gets the event. */
async function reached(daemon, type, data, fields) {
  const { deliveries } = await daemon.get(`/v1/events/${(await daemon.submit({ type, data, ...fields })).id}`);
  return deliveries.map(({ callback_url }) => callback_url.split("/").pop()).sort();
}

scenario("a webhook_url gets the later events of its job or batch, whatever their references", async (world) => {
  const { daemon: first, receiver, url } = await start(world);
  const { events } = (
    await first.offer([
      { type: "job.created", data: { batch_id: "b", job_id: 7, order_ref: "ERP-1" }, webhook_url: `${url}/job` },
      { type: "batch.created", data: { job_id: "j", batch_id: "7" }, webhook_url: `${url}/batch` },
      { type: "t", reference: "7", data: {}, callback: { url: `${url}/reference`, events: ["job.*"] } },
      { type: "job.created", data: { job_id: 7 }, callback: { url: `${url}/once`, events: [] } },
    ])
  ).json;
  assert.deepEqual(
    events.map(({ deliveries, warnings }) => [deliveries.length, warnings]),
    [1, 1, 1, 2].map((count) => [count, undefined]),
  );
  assert.equal((await first.get(`/v1/events/${events[0].id}`)).reference, "ERP-1");
  assert.equal((await first.get(`/v1/events/${events[1].id}`)).reference, null);
  await first.drained();
  await first.endWith("SIGKILL");

  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  await daemon.expect(201, "PUT", "/v1/tenants/other", {});
  for (const [expected, ...event] of [
    [["job"], "job.completed", { job_id: 7 }],
    [["job"], "job.failed", { JOB_ID: "7", order_ref: "ERP-2" }],
    [["job"], "job.completed", { job_id: 7 }, { webhook_url: `${url}/job` }],
    [["job", "reference"], "job.completed", { job_id: 7, batch_id: 7 }, { reference: "7" }],
    [["batch"], "batch.completed", { job_id: 7, batch_id: 7 }],
    [[], "job.completed", { job_id: "j", batch_id: "b", order_ref: "ERP-1" }],
    [[], "job.completed", { job: { job_id: 7 } }],
    [[], "invoice.sent", { job_id: 7 }],
    [[], "job.completed", { job_id: 7 }, { tenant: "other" }],
  ]) {
    assert.deepEqual(await reached(daemon, ...event), expected, JSON.stringify(event));
  }
  await daemon.drained();
  const ofJob = receiver.requests.filter(({ target }) => target.endsWith("/job")).map(({ body }) => JSON.parse(body));
  assert.equal(ofJob.find(({ event }) => event === "job.failed").webhook_id, ofJob[0].webhook_id);
});

scenario("data with no id is warned of, and neither it nor a final event nor a repeat subscribes", async (world) => {
  const { daemon, url: webhook_url } = await start(world);
  for (const data of [{}, { job_id: null, batch_id: [1] }, "job_1"]) {
    const { deliveries, warnings } = await daemon.submit({ type: "job.created", reference: "r", data, webhook_url });
    assert.equal(deliveries.length, 1);
    assert.match(warnings.join(), /^`webhook_url` gets only this event.*`job_id` or `batch_id`/);
  }
  await daemon.submit({ type: "job.completed", data: { job_id: "done" }, webhook_url });

  const event = { type: "job.created", idempotency_key: "k", data: { job_id: "j" }, webhook_url };
  await daemon.submit(event);
  const [only, ...others] = (await daemon.get("/v1/subscriptions")).items;
  assert.deepEqual([only.member, only.reference, others], ["job_id", "j", []]);
  await daemon.expect(204, "DELETE", `/v1/subscriptions/${only.id}`);
  assert.equal((await daemon.expect(200, "POST", "/v1/events", event)).warnings, undefined);
  assert.deepEqual((await daemon.get("/v1/subscriptions")).items, []);
});

scenario("a key that is limited to its own events gets no other producer's job", async (world) => {
  const { daemon, url } = await start(world);
  const own = daemon.withKey(await daemon.makeKey({ role: "submit", callbacks: "own" }));
  await own.submit({ type: "job.created", data: { job_id: "j" }, webhook_url: `${url}/own` });
  assert.deepEqual(await reached(daemon, "job.failed", { job_id: "j" }), []);
  assert.deepEqual(await reached(own, "job.failed", { job_id: "j" }), ["own"]);
  assert.equal((await daemon.get("/v1/subscriptions")).items[0].only_key_id, own.key.id);

  await daemon.submit({ type: "job.created", data: { job_id: "k" }, webhook_url: url });
  assertProblem(await own.offer({ type: "job.created", data: { job_id: "k" }, webhook_url: url }), 409, "conflict", {
    field: "webhook_url",
  });
});

scenario("subscriptions are listed in pages without credentials, and one that is ended stays so", async (world) => {
  const { daemon, url } = await start(world);
  const shop = await daemon.addTenant("shop");
  const subscribe = (caller, reference, fields) => {
    const callback = { url, events: ["job.*"], headers: { X: "hush" }, username: "hush", password: "hush", ...fields };
    return caller.submit({ type: "t", reference, data: {}, callback });
  };
  await subscribe(daemon, "a");
  await subscribe(shop, "a");
  await subscribe(shop, "b");
  await subscribe(shop, "brief", { expires_in: "1ms" });
  await pause(20);

  const listed = async (caller, query) =>
    (await caller.get(`/v1/subscriptions?${query}`)).items.map(({ tenant, reference }) => `${tenant} ${reference}`);
  const page = await daemon.get("/v1/subscriptions?limit=2");
  const [{ id, expires_at }] = page.items;
  assert.deepEqual(page.items[0], {
    ...{ id, tenant: "shop", reference: "b", member: null, url, profile: "standard" },
    ...{ events: ["job.*"], only_key_id: null, expires_at },
  });
  assert.deepEqual(await listed(daemon, `cursor=${page.next_cursor}`), ["default a"]);
  assert.deepEqual(await listed(daemon, "reference=a"), ["shop a", "default a"]);
  assert.deepEqual(await listed(daemon, "tenant=default"), ["default a"]);
  assert.deepEqual(await listed(shop, ""), ["shop b", "shop a"]);

  await shop.expect(204, "DELETE", `/v1/subscriptions/${id}`);
  await shop.expect(404, "DELETE", `/v1/subscriptions/${id}`);
  assert.deepEqual(await reached(shop, "job.failed", {}, { reference: "b" }), []);
  await daemon.endWith("SIGKILL");
  const next = await startDaemon(world, { dataDir: daemon.dataDir });
  assert.deepEqual(await listed(next, ""), ["shop a", "default a"]);
});

scenario("the command line lists subscriptions, and ends one", async (world) => {
  const { daemon, url } = await start(world);
  const call = (...words) => [
    world,
    [BINARY, "subscription", ...words, "--url", daemon.admin],
    { env: { HOOKSPOOL_ADMIN_TOKEN: daemon.token } },
  ];
  await daemon.submit({ type: "job.created", data: { job_id: "j" }, webhook_url: url });
  const table = await output(...call("list", "--reference", "j"));
  const [, id] = /^(cb_\w+) +default +job_id +j +job\.\* .*\/hook$/m.exec(table);
  assert.match(await output(...call("end", id)), /has ended/);
  assert.deepEqual(JSON.parse(await output(...call("list", "--json"))).items, []);
  assert.match((await run(...call("end", "j"))).stderr, /no subscription's id/);
});
