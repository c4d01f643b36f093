// Each pending delivery says what it waits for, and an endpoint how it is doing.
import assert from "node:assert/strict";
import { startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

/** An endpoint for a type of its own, with functions that submit to it and read its health. */
async function addLane(world, daemon, type, answer, fields) {
  const receiver = await startReceiver(world, { answer });
  const { id } = await daemon.register({ url: receiver.url, events: [type], retry: ["1h"], ...fields });
  const submit = async (more) => (await daemon.submit({ type, data: {}, ...more })).deliveries[0];
  return { id, receiver, submit, health: () => daemon.get(`/v1/endpoints/${id}/health`) };
}

/** To the nearest half hour, because a retry's wait has jitter. */
const minutesTo = (time) => time && 30 * Math.round((Date.parse(time) - Date.now()) / 1_800_000);

scenario("every kind of wait has its word, a sentence, and a time where one is known", async (world) => {
  const daemon = await startDaemon(world);
  const lane = (...terms) => addLane(world, daemon, ...terms);
  const refusing = await lane("refused", () => 500);
  const held = await lane("held", ({ response }) => void response.writeHead(429, { "Retry-After": 7200 }).end());
  const limited = await lane("limited", () => 200, { rate_limit: "1/h" });
  const hanging = await lane("hanging", () => {}, { max_concurrency: 1, timeout: "5m" });
  const paused = await lane("paused", () => 200, { state: "paused" });

  const retried = await refusing.submit({ ordering_key: "k" });
  const [refused, sent] = [await held.submit(), await limited.submit()];
  for (const id of [retried, refused, sent]) await daemon.attempted(id);
  await hanging.submit();
  await hanging.receiver.received(1);
  const expected = [
    [retried, "retry", 60, /Attempt 1 has failed/],
    [await refusing.submit({ ordering_key: "k" }), "order", null, /ordering key/],
    [await refusing.submit({ deliver_at: new Date(Date.now() + 1_800_000) }), "deliver_at", 30, /later time/],
    [refused, "receiver", 120, /Retry-After/],
    [await limited.submit(), "rate_limit", null, /1\/h/],
    [await hanging.submit(), "turn", null, /its turn/],
    [await paused.submit(), "resume", null, /paused/],
  ];

  const { items } = await daemon.get("/v1/deliveries");
  for (const [id, word, minutes, sentence] of expected) {
    const delivery = await daemon.get(`/v1/deliveries/${id}`);
    const ofEvent = (await daemon.get(`/v1/events/${delivery.event_id}`)).deliveries[0];
    for (const shown of [delivery, ofEvent, items.find((item) => item.id === id)]) {
      assert.deepEqual([shown.waiting_for, minutesTo(shown.waiting_until)], [word, minutes]);
      assert.match(shown.waiting_reason, sentence);
    }
  }
  assert.ok(!("waiting_for" in items.find(({ id }) => id === sent)));

  const health = await held.health();
  assert.deepEqual([health.state, minutesTo(health.held_until), health.last_error.status], ["held", 120, 429]);
  const { state, pending, last_error } = await limited.health();
  assert.deepEqual([state, pending, last_error], ["active", 1, null]);
});

scenario("an endpoint that hookspool has disabled shows the error that led to it", async (world) => {
  const daemon = await startDaemon(world);
  const gone = await addLane(world, daemon, "gone", () => 410);
  const id = await gone.submit();
  await until(async () => (await gone.health()).state === "disabled");
  const { status, delivery_id } = await until(async () => (await gone.health()).last_error);
  assert.deepEqual([status, delivery_id], [410, id]);
  await daemon.expect(200, "POST", `/v1/endpoints/${gone.id}/resume`);
  assert.equal((await gone.health()).last_error, null);
});

scenario("a suspended endpoint shows its last error and its next probe, after a restart too", async (world) => {
  const first = await startDaemon(world);
  const down = await addLane(world, first, "down", () => 503);
  await first.offer(Array(40).fill({ type: "down", data: {} }));
  const check = async (daemon) => {
    const health = await until(async () => {
      const found = await daemon.get(`/v1/endpoints/${down.id}/health`);
      return found.state === "suspended" && found.next_probe_at && found.last_error && found;
    });
    assert.ok(Date.parse(health.next_probe_at) > Date.parse(health.last_error.at));
    assert.deepEqual([health.pending, health.last_error.status], [40, 503]);
    const { items } = await daemon.get("/v1/deliveries?state=pending");
    assert.deepEqual([...new Set(items.map((item) => item.waiting_for))], ["receiver"]);
    await until(async () => (await daemon.get("/v1/queue")).items[0].next_probe_at);
  };
  await check(first);
  await first.stop();
  await check(await startDaemon(world, { dataDir: first.dataDir }));
});

scenario("a new endpoint's answer tells of a new tenant, a URL that is there, and a tenant's secret", async (world) => {
  const daemon = await startDaemon(world);
  const url = "http://127.0.0.1:1/orders";
  const first = await daemon.register({ url, tenant: "acne" });
  assert.equal(first.tenant_created, true);
  assert.match(first.notes.join(), /^There was no tenant "acne"/);
  const second = await daemon.register({ url, tenant: "acne", secret_source: "tenant" });
  assert.equal(second.tenant_created, undefined);
  assert.match(second.notes[0], new RegExp(`${first.id} has this URL already`));
  assert.match(second.notes[1], /rotate the tenant's secret/);
  assert.equal((await daemon.register({ url })).notes, undefined);
});

scenario("each profile says how its requests are verified", async (world) => {
  const { items } = await (await startDaemon(world)).get("/v1/profiles");
  const steps = (name) => items.find((profile) => profile.name === name).verification.join(" ");
  assert.match(
    steps("standard"),
    /`<delivery_id>\.<timestamp>\.<body>`.*`<delivery_id>` is the header `webhook-id`.*base64.*`whsec_`.*five minutes/,
  );
  assert.match(steps("github"), /hex.*as it is written.*`X-Hub-Signature-256`, which has the form `sha256=/);
  assert.doesNotMatch(steps("github"), /five minutes|rotated/);
  assert.match(steps("standard-ed25519"), /Ed25519.*`whpk_`/);
  assert.match(steps("slack"), /not signed/);
});
