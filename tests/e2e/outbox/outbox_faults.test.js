// The outbox while the producer's database, the store or a node is in trouble.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { startDaemon } from "../support/daemon.js";
import { PASSWORD, arrivals, insert, outboxReaches, startProducer, storedEvents } from "../support/outbox.js";
import { OutboxLoad } from "../support/outbox_load.js";
import { freshDatabase, sql, startPostgres } from "../support/postgres.js";
import { BINARY, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const ROWS = Number(process.env.OUTBOX_ROWS ?? 2000);

scenario("a URL of the wrong form stops the start, and is not shown", async (world) => {
  for (const command of [["serve"], ["config", "check"]]) {
    const flags = ["--outbox", "postgres://erp:hidden%zz@127.0.0.1/erp", "--data-dir", world.folder()];
    const ports = ["--listen", "127.0.0.1:0", "--admin-listen", "127.0.0.1:0"];
    const { status, stdout, stderr } = await run(world, [BINARY, ...command, ...flags, ...ports]);
    assert.equal(status, 1);
    assert.match(stderr, /`outbox`: This is not a PostgreSQL URL/);
    assert.doesNotMatch(stdout + stderr, /hidden/);
  }
});

scenario("a database that is away, no table and no rights show with advice, and hold up nothing", async (world) => {
  const server = await startPostgres(world, ["fsync=off"]);
  const [troubled, sound] = await Promise.all([
    startProducer(world, { url: server.url, isBare: true }),
    startProducer(world),
  ]);
  await server.stop();
  const receiver = await startReceiver(world);
  const daemon = await startDaemon(world, { args: [...troubled.args, ...sound.args] });
  await daemon.register({ url: receiver.url });

  const { problem } = await outboxReaches(daemon, { state: "failing", problem: /cannot be reached.*--outbox/ });
  assert.equal((await daemon.logged("an outbox is failing")).cause, problem);
  const status = await run(world, [BINARY, "status", "--url", daemon.admin, "--data-dir", daemon.dataDir]);
  assert.match(status.stdout, /^state +failing\nproblem .*cannot be reached/m);
  await daemon.get("/readyz");
  await sound.sql(insert({ data: 1 }));
  await receiver.received(1);

  await server.start();
  await outboxReaches(daemon, { problem: /hookspool outbox schema/ });
  await troubled.createTable();
  await troubled.sql(insert({ data: 2 }));
  await outboxReaches(daemon, { problem: /GRANT SELECT/ });
  await troubled.grant();
  await receiver.received(2);

  await server.restart("immediate");
  await troubled.sql(insert({ data: 3 }));
  await troubled.settled();
  await outboxReaches(daemon, { state: "reading", problem: null });
  await daemon.drained();
  assert.deepEqual(arrivals(receiver), [1, 2, 3]);
  assert.ok(!(daemon.stderr + status.stdout).includes(PASSWORD));
});

scenario("a table that is locked holds up no submission", async (world) => {
  const [producer, receiver] = await Promise.all([startProducer(world), startReceiver(world)]);
  const commit = await producer.begin(`LOCK hookspool_outbox; ${insert({ data: 2 })}`);
  const daemon = await startDaemon(world, { args: producer.args });
  await daemon.register({ url: receiver.url });
  await daemon.submit({ type: "t", data: 1 });
  await receiver.received(1);
  await outboxReaches(daemon, { problem: /holds a lock/ });
  await commit();
  await receiver.received(2);
});

scenario("a row that would exceed max_subscriptions is marked, and holds up no other", async (world) => {
  const [producer, receiver] = await Promise.all([startProducer(world), startReceiver(world)]);
  const subscribing = (data) =>
    insert({ data, reference: data, callback: JSON.stringify({ url: receiver.url, events: ["later"] }) });
  await producer.sql(subscribing(1) + subscribing(2) + insert({ data: 3, webhook_url: receiver.url }));
  const daemon = await startDaemon(world, { args: [...producer.args, "--max-subscriptions", "1"] });
  const { first_marked } = await outboxReaches(daemon, { state: "reading", waiting: 0, marked: 1 });
  assert.equal(first_marked[0].id, 2);
  assert.match(first_marked[0].error, /max_subscriptions/);
  assert.equal(await storedEvents(daemon), 2);
  await daemon.drained();
  assert.deepEqual(arrivals(receiver).sort(), [1, 3]);
});

/** Returns the function that starts a node of a cluster whose store is at `url`. */
function clusterAt(world, url, producer) {
  const env = {
    HOOKSPOOL_MASTER_KEY: randomBytes(32).toString("base64"),
    HOOKSPOOL_ADMIN_TOKEN: randomBytes(32).toString("hex"),
  };
  return () => startDaemon(world, { env, args: ["--database", url, ...producer.args] });
}

/** Waits until one of `nodes` reads and the others stand by, and returns that one. */
function readerAmong(nodes) {
  return until(async () => {
    const states = await Promise.all(nodes.map(async (node) => (await node.get("/v1/outboxes")).items[0].state));
    const active = nodes.filter((node, index) => states[index] !== "standby");
    return active.length === 1 && states.includes("reading") && active[0];
  });
}

scenario("while the store is away, the rows stay unmarked, and the node gives up its turn", async (world) => {
  const [store, producer, receiver] = await Promise.all([
    startPostgres(world, ["fsync=off"]),
    startProducer(world),
    startReceiver(world),
  ]);
  const daemon = await clusterAt(world, store.url, producer)();
  await outboxReaches(daemon, { state: "reading" });
  await store.stop();
  await producer.sql(insert({ data: 1, webhook_url: receiver.url }));
  const outbox = await outboxReaches(daemon, { problem: /until the store takes them/, waiting: 1, marked: 0 });
  assert.ok(Date.parse(outbox.waiting_since) <= Date.now());
  const locks = `SELECT count(*) FROM pg_locks JOIN pg_database d ON d.oid = database
    WHERE locktype = 'advisory' AND datname = current_database()`;
  await until(async () => (await sql(producer.url, locks)) === "0");

  await store.start();
  await receiver.received(1);
  await producer.settled();
  assert.equal(await producer.count(), 0);
});

scenario("of three nodes one reads, and a frozen or killed one is replaced with no repeat or swap", async (world) => {
  const [url, producer, receiver] = await Promise.all([
    freshDatabase(world),
    startProducer(world),
    startReceiver(world),
  ]);
  const startNode = clusterAt(world, url, producer);
  const first = await startNode();
  await first.register({ url: receiver.url });
  const nodes = [first, await startNode(), await startNode()];
  const without = (node) => nodes.filter((other) => other !== node);
  const load = new OutboxLoad(producer, receiver);

  await producer.sql(insert({ data: "{" }));
  for (const node of nodes) await outboxReaches(node, { marked: 1 });
  await producer.sql("DELETE FROM hookspool_outbox");

  const frozen = await readerAmong(nodes);
  world.atEnd(() => frozen.signal("SIGCONT"));
  let producing = load.produce(ROWS / 3);
  await load.progress(50);
  frozen.signal("SIGSTOP");
  const frozenAt = performance.now();
  const killed = await readerAmong(without(frozen));
  assert.ok(performance.now() - frozenAt < 15_000);
  await producing;

  // It wakes up in the middle of the other's work, with what it had read before.
  producing = load.produce(ROWS / 3);
  frozen.signal("SIGCONT");
  await producing;
  assert.equal(await readerAmong(nodes), killed);

  await producer.forbidDeletes();
  producing = load.produce(ROWS / 3);
  await outboxReaches(killed, { problem: /permission denied/ });
  await killed.endWith("SIGKILL");
  await producer.grant();
  await producing;
  await load.check(await readerAmong(without(killed)));
});

scenario(
  "a row that is read again after a crash is not marked because its subscription was replaced",
  async (world) => {
    const [producer, receiver] = [await startProducer(world), await startReceiver(world)];
    await producer.forbidDeletes();
    const row = (events) =>
      insert({ data: 1, reference: "ERP-1", callback: JSON.stringify({ url: receiver.url, events }) });
    await producer.sql(`BEGIN; ${row(["a"])} ${row(["a", "b"])} COMMIT;`);
    const killed = await startDaemon(world, { args: producer.args });
    await receiver.received(2);
    await killed.endWith("SIGKILL");
    await producer.grant();
    await startDaemon(world, { args: producer.args, dataDir: killed.dataDir });
    await producer.settled();
    assert.equal(await producer.count(), 0);
  },
);
