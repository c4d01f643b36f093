// Databases as operators really have them: wrong URLs, poolers, publications and row-level security.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync, readdirSync } from "node:fs";
import { startCluster } from "../support/cluster.js";
import { assertProblem, launchDaemon, startDaemon } from "../support/daemon.js";
import { PASSWORD, insert, outboxReaches, outboxesReach, startProducer } from "../support/outbox.js";
import { startPgBouncer } from "../support/pgbouncer.js";
import { freePorts } from "../support/ports.js";
import { atPorts, freshDatabase, portOf, sql } from "../support/postgres.js";
import { BINARY, CHECKOUT, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const FIXTURES = `${CHECKOUT}tests/store/postgres/fixtures`;

/** What a node prints when it does not start on the database at `url`. */
async function refusalAt(world, url) {
  const env = { HOOKSPOOL_DATABASE: url, HOOKSPOOL_MASTER_KEY: randomBytes(32).toString("base64") };
  const { status, stderr } = await (await launchDaemon(world, { env })).ended();
  assert.equal(status, 1, stderr);
  return stderr;
}

scenario("the error has the cause of every host and libpq's hint, but no password", async (world) => {
  const [url, [dead, alsoDead]] = await Promise.all([freshDatabase(world), freePorts(2)]);
  const wrong = atPorts(url, dead, portOf(url), alsoDead).replace(/:\w+@/, ":hush-hush@");
  const causes = new RegExp(
    `port ${dead} failed: Connection refused. Is the server running.*password authentication failed.*port ${alsoDead}`,
  );

  const printed = await refusalAt(world, wrong);
  assert.match(printed, causes);
  const daemon = await startDaemon(world, { args: ["--outbox", wrong] });
  await outboxReaches(daemon, { state: "failing", problem: causes });
  assert.doesNotMatch(printed + daemon.stderr, /hush/);
});

scenario("a URL that libpq would misread is refused, and no piece of its password is shown", async (world) => {
  const [port] = await freePorts(1);
  const host = `127.0.0.1:${port}`;
  const check = (url) => run(world, [BINARY, "config", "check", "--database", url, "--data-dir", world.folder()]);
  for (const [url, advice] of [
    [`postgres://erp:x@hush@${host}/erp`, /%40 for an @/],
    [`postgres://erp:1/hush@${host}/erp`, /%2F for a \//],
    [`postgres://erp:hush%@${host}/erp`, /%25 for a %/],
    ["postgres://erp:hush", /port is not a number.*%23 for a #/],
    [`postgres://${host}?password=x@hush`, /%40 for an @/],
    [`postgres://${host}/erp?password=x&hush=1`, /%26 for an &/],
    [`postgres://${host}/erp&password=hush`, /a \? before the first parameter/],
    [`postgres://erp:hush@${host}/erp?sslmode=require&schema=public`, /no parameter `schema`/],
  ]) {
    const { status, stdout, stderr } = await check(url);
    assert.equal(status, 1, url);
    assert.match(stderr, advice);
    assert.doesNotMatch(stdout + stderr, /hush/);
  }
});

scenario("a password with marks that libpq reads rightly still works", async (world) => {
  const producer = await startProducer(world);
  await producer.sql(`ALTER ROLE ${producer.role} PASSWORD 'a#b?c:d''e\\f g@h'`);
  const url = producer.args[1].replace(PASSWORD, "a#b?c:d'e\\f%20g%40h");
  await outboxReaches(await startDaemon(world, { args: ["--outbox", url] }), { state: "reading" });
});

scenario("a pooler in transaction mode is refused, and its other clients get none of the settings", async (world) => {
  const producer = await startProducer(world);
  const urls = [producer.url, producer.args[1]];
  for (const settings of [
    { pool_mode: "transaction" },
    { pool_mode: "transaction", server_round_robin: 1 },
    { pool_mode: "statement" },
  ]) {
    const port = await startPgBouncer(world, urls, settings);
    const [storeUrl, outboxUrl] = urls.map((url) => atPorts(url, port));
    assert.match(await refusalAt(world, storeUrl), /pool_mode = session/);
    const daemon = await startDaemon(world, { args: ["--outbox", outboxUrl] });
    await outboxReaches(daemon, { state: "failing", problem: /pool_mode = session/ });
    for (const url of [storeUrl, outboxUrl]) assert.equal(await sql(url, "SHOW enable_seqscan"), "on");
  }
});

const PUBLISH = "SET client_min_messages = error; CREATE PUBLICATION everything FOR ALL TABLES;";

/** The names of the tables whose rows could be neither updated nor deleted under a publication. */
const WITHOUT_IDENTITY = `
  SELECT relname FROM pg_class c
  WHERE relkind = 'r' AND relnamespace::regnamespace::text IN ('hookspool', 'public') AND relreplident <> 'f'
    AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid
                    AND CASE relreplident WHEN 'd' THEN indisprimary WHEN 'i' THEN indisreplident END)`;

scenario("a first start, subscriptions and the outbox work under a publication of all tables", async (world) => {
  const [producer, receiver] = await Promise.all([startProducer(world), startReceiver(world)]);
  await producer.sql(PUBLISH);
  const [node] = (await startCluster(world, 1, producer.url, { args: producer.args })).nodes;
  assert.equal(await producer.sql(WITHOUT_IDENTITY), "");

  // The second submission updates the subscription that the first has made.
  const event = { type: "t", data: 1, reference: "ERP-1", callback: { url: receiver.url, events: ["later"] } };
  await node.submit(event);
  await node.submit(event);
  await producer.sql(insert({ type: "later", data: 2, reference: "ERP-1" }));
  await receiver.received(3);
  await producer.settled();
});

for (const fixture of readdirSync(FIXTURES)) {
  scenario(`${fixture} is upgraded under a publication of all tables`, async (world) => {
    const dump = readFileSync(`${FIXTURES}/${fixture}`, "utf8");
    const url = await freshDatabase(world);
    await sql(url, dump + PUBLISH);
    const env = { HOOKSPOOL_DATABASE: url, HOOKSPOOL_MASTER_KEY: /master key is (\S+)/.exec(dump)[1] };
    // The guard keeps it from sending to the fixture's addresses, which are not this test's.
    await startDaemon(world, { env, allowNet: "" });
    assert.equal(await sql(url, WITHOUT_IDENTITY), "");
  });
}

scenario("an outbox's problem has the server's hint, but no detail that quotes a row", async (world) => {
  const [published, referenced] = await Promise.all([startProducer(world), startProducer(world)]);
  await published.sql(`ALTER TABLE hookspool_outbox REPLICA IDENTITY NOTHING; ${PUBLISH} ${insert({ data: 1 })}`);
  await referenced.sql(`
    ALTER TABLE hookspool_outbox ADD UNIQUE (data); ${insert({ data: '"hush"' })}
    CREATE TABLE copies (data text REFERENCES hookspool_outbox (data)); INSERT INTO copies VALUES ('"hush"');`);
  const daemon = await startDaemon(world, { args: [...published.args, "--outbox", referenced.url] });

  const problems = [/replica identity.*set REPLICA IDENTITY using ALTER TABLE/, /violates foreign key constraint/];
  const [, { problem }] = await outboxesReach(daemon, problems);
  assert.doesNotMatch(problem + daemon.stderr, /hush/);
});

scenario("row-level security that applies to the store is an error, and never an empty table", async (world) => {
  const owner = await startProducer(world, { isBare: true });
  await owner.sql(`CREATE SCHEMA hookspool AUTHORIZATION ${owner.role}`);
  const url = owner.args[1];
  const [node] = (await startCluster(world, 1, url)).nodes;
  const shop = await node.addTenant("shop");
  const { id } = await shop.submit();
  const path = `/v1/events/${id}`;

  await sql(url, "ALTER TABLE hookspool.events ENABLE ROW LEVEL SECURITY");
  await shop.get(path);

  await sql(url, "ALTER TABLE hookspool.events FORCE ROW LEVEL SECURITY");
  assertProblem(await node.call("GET", path), 503, "store_unavailable", { detail: /NO FORCE ROW LEVEL SECURITY/ });
  assertProblem(await shop.call("GET", path), 503, "store_unavailable", { detail: /policy for table "events"\.$/ });
  assert.match(await refusalAt(world, url), /these tables: events\..*NO FORCE ROW LEVEL SECURITY/);

  await sql(url, "ALTER TABLE hookspool.events NO FORCE ROW LEVEL SECURITY");
  await shop.get(path);
});
