// A known idempotency key, sent with something other than the first time.
import assert from "node:assert/strict";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { insert, startProducer } from "../support/outbox.js";
import { BINARY, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const SECRET = `whsec_${btoa("the first secret of a callback")}`;

/** The fields that a receipt's warnings begin with. */
const ignored = (receipt) => (receipt.warnings ?? []).map((warning) => /^`([\w.]+)` .*ignored/.exec(warning)[1]);

scenario("the answer to a repeat names each field that was ignored, and no stored value", async (world) => {
  const [daemon, { url }] = await Promise.all([startDaemon(world), startReceiver(world)]);
  const headers = { "X-A": "first-a", "X-B": "first-b" };
  const callback = { url: `${url}?first`, secret: SECRET, headers, events: ["a", "b"], expires_in: "1h" };
  const times = { occurred_at: "2020-01-01T00:00:00Z", deliver_at: "2020-01-02T00:00:00Z" };
  const full = { ...ORDER, reference: "first-r", ordering_key: "first-o", ...times, callback };
  const changed = (change) => ({ ...full, callback: { ...callback, ...change } });
  const cases = [
    [full, full, []],
    [full, ORDER, []],
    [full, { ...full, occurred_at: "2020-01-01T01:00:00+01:00", reference: "first-r  " }, []],
    [full, changed({ headers: { "x-b": "first-b", "x-a": "first-a" }, events: ["b", "a"], expires_in: "60m" }), []],
    [ORDER, { ...ORDER, reference: ORDER.data.order_ref }, []],
    [ORDER, { ...ORDER, webhook_url: url }, ["webhook_url"]],
    [{ ...ORDER, webhook_url: url }, { ...ORDER, callback: { url } }, []],
    [{ ...ORDER, webhook_url: url }, { ...ORDER, webhook_url: `${url}2` }, ["webhook_url"]],
    [{ ...ORDER, webhook_url: url }, { ...ORDER, callback: { url, events: ["c"] } }, ["callback.events"]],
    [ORDER, { ...ORDER, delivery: { callback: { url } } }, ["delivery.callback"]],
    [ORDER, full, ["callback", "callback.events", "reference", "ordering_key", "occurred_at", "deliver_at"]],
    [full, { ...full, ordering_key: "o", deliver_at: times.occurred_at }, ["ordering_key", "deliver_at"]],
    [full, { ...full, reference: "r" }, ["callback.events", "reference"]],
    [full, changed({ secret: `whsec_${btoa("another secret of the callback")}` }), ["callback"]],
    [full, changed({ profile: "github" }), ["callback"]],
    [full, changed({ headers: { "X-A": "first-a" } }), ["callback"]],
    [full, changed({ username: "u", password: "p" }), ["callback"]],
    [full, changed({ events: ["a"] }), ["callback.events"]],
    [full, changed({ expires_in: "2h" }), ["callback.events"]],
  ];
  for (const [index, [first, repeat, expected]] of cases.entries()) {
    const keyed = (event, key) => ({ ...event, idempotency_key: `${key}-${index}` });
    const receipt = await daemon.submit(keyed(first, "alone"));
    const alone = await daemon.expect(200, "POST", "/v1/events", keyed(repeat, "alone"));
    const [again] = (await daemon.offer([keyed(repeat, "alone")])).json.events;
    const [own, within] = (await daemon.offer([keyed(first, "batch"), keyed(repeat, "batch")])).json.events;
    assert.deepEqual(ignored(alone), expected, `case ${index}`);
    assert.deepEqual(alone, { ...alone, ...receipt, duplicate: true });
    assert.deepEqual(again, alone);
    assert.deepEqual([own.warnings, within.id, within.warnings], [undefined, own.id, alone.warnings]);
    assert.doesNotMatch(JSON.stringify(alone), /first-|\?first|whsec_|2020/);
  }

  const event = { ...ORDER, specversion: "1.0", source: "/erp", id: "1" };
  const options = { headers: { ...daemon.authorization, "Content-Type": "application/cloudevents+json" } };
  await daemon.expect(202, "POST", "/v1/events", event, options);
  const other = { ...event, subject: "s", time: times.occurred_at };
  assert.deepEqual(ignored(await daemon.expect(200, "POST", "/v1/events", other, options)), ["subject", "time"]);

  const send = [BINARY, "send", ORDER.type, JSON.stringify(ORDER.data), "--idempotency-key", "alone-4"];
  const sent = await run(world, [...send, "--webhook-url", url, "--url", daemon.admin, "--data-dir", daemon.dataDir]);
  assert.equal(sent.status, 0, sent.stderr);
  assert.match(sent.stderr, /`webhook_url` was ignored: .* the URL does not get it/);
});

scenario("a conflict says whether the type differs, and where the data first does", async (world) => {
  const daemon = await startDaemon(world);
  const event = (data, type = "t", key = "k") => `{"type": "${type}", "idempotency_key": "${key}", "data": ${data}}`;
  const data = '{"ü":"stored","lines":[{"qty":1},{"qty":19.90}]}';
  await daemon.submit(event(data));
  for (const [body, detail] of [
    [event(data, "u"), /\. The `type` differs\. Give/],
    [event(data.replace("19.90", "19.9")), /event\. The `data` first differs at byte offset 41, in "\/lines\/1\/qty"/],
    [event(data.replace("stored", "storey"), "u"), /`type` differs\. The `data` first differs at .* 6, in "\/ü"/],
    [event(data.replace(":", ": ")), /in its white space, at byte offset 6/],
    [event("{}"), /first differs at byte offset 1\./],
  ]) {
    const answer = await daemon.offer(body);
    assertProblem(answer, 409, "idempotency_conflict", { detail });
    assert.doesNotMatch(answer.text, /stored|19\.90/);
  }

  const batch = (...events) => daemon.call("POST", "/v1/events/batch", `[${events}]`);
  assertProblem(await batch(event(data), event("[]")), 409, "idempotency_conflict", { index: 1, detail: /offset 0/ });
  assertProblem(await batch(event(data), event("[1]", "t", "j"), event("[2]", "t", "j")), 409, "idempotency_conflict", {
    index: 2,
    detail: /by the event at index 1 of this batch.* in "\/0"/,
  });

  const offerWith = async (key) => daemon.withKey(await daemon.makeKey({ role: "submit", ...key })).offer(event("{}"));
  assertProblem(await offerWith({}), 409, "idempotency_conflict", { detail: /byte offset 1/ });
  assertProblem(await offerWith({ callbacks: "none" }), 409, "idempotency_conflict", { detail: /`data` differs\. G/ });
});

scenario("an outbox's row that repeats an event is deleted, unless something of it was ignored", async (world) => {
  const [producer, { url }] = await Promise.all([startProducer(world), startReceiver(world)]);
  const row = { data: "[1]", idempotency_key: "k", webhook_url: url };
  for (const change of [{}, {}, { webhook_url: `${url}2` }, { occurred_at: "2020-01-01Z" }, { data: "[2]" }])
    await producer.sql(insert({ ...row, ...change }));
  const daemon = await startDaemon(world, { args: producer.args });
  await producer.settled();
  const { items } = await daemon.get("/v1/events");
  assert.equal(items.length, 1);
  const errors = (await producer.sql("SELECT id, error FROM hookspool_outbox ORDER BY id")).trim().split("\n");
  assert.equal(errors.length, 3, `${errors}`);
  assert.match(errors[0], new RegExp(`^3\\|The row repeats the event ${items[0].id}.*\`webhook_url\` was ignored`));
  assert.match(errors[1], /^4\|.*`occurred_at` was ignored/);
  assert.match(errors[2], /^5\|.*first differs at byte offset 1, in "\/0"/);

  await producer.sql("UPDATE hookspool_outbox SET idempotency_key = 'j', error = NULL WHERE id = 3");
  await producer.settled();
  assert.equal((await daemon.get("/v1/deliveries")).items[0].callback_url, `${url}2`);
});

scenario("an exact repeat has no warning, however its callback's host is spelled", async (world) => {
  const [daemon, { port }] = [await startDaemon(world), await startReceiver(world)];
  const callback = { url: `http://localhost.:${port}/hook`, events: ["*"] };
  const event = { type: "t", data: 1, idempotency_key: "K1", reference: "ERP-1", callback };
  await daemon.submit(event);
  const { status, json } = await daemon.offer(event);
  assert.deepEqual([status, json.warnings], [200, undefined]);
});
