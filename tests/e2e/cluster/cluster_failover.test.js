// A node and its outbox follow the host that takes writes, with a real standby and real PgBouncers.
import assert from "node:assert/strict";
import { startCluster } from "../support/cluster.js";
import { assertProblem, startDaemon } from "../support/daemon.js";
import { arrivals, insert, outboxReaches, startProducer } from "../support/outbox.js";
import { startPgBouncer } from "../support/pgbouncer.js";
import { atPorts, portOf, reconfigure, sql, startPostgres } from "../support/postgres.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";
import { startStandby } from "../support/standby.js";

/** A node whose store and outbox are on a primary with a standby. `portFor` gives the port by which to reach each. */
async function startReplicated(world, portFor) {
  const [primary, receiver] = await Promise.all([startPostgres(world, ["fsync=off"]), startReceiver(world)]);
  const producer = await startProducer(world, { url: primary.url });
  const outboxUrl = producer.args[1];
  const standby = await startStandby(world, primary);
  // The standby comes first, so a pooler in front of it learns that it is one, and goes on saying so.
  const ports = await Promise.all([standby, primary].map(({ url }) => portFor([url, outboxUrl])));
  const args = ["--outbox", atPorts(outboxUrl, ...ports)];
  const [node] = (await startCluster(world, 1, atPorts(primary.url, ...ports), { args })).nodes;

  await node.register({ url: receiver.url });
  await producer.sql(insert({ data: 1 }));
  await receiver.received(1);
  await Promise.all([producer.settled(), node.drained()]);
  return { primary, standby, node, receiver };
}

/** Checks that the node submits, reads its log, reads its outbox and sends, all on the promoted `standby`. */
async function assertMoved({ standby, node, receiver }) {
  const accepted = await until(async () => {
    const answer = await node.offer({ type: "t", data: 2 });
    return answer.status === 202 && answer.json;
  });
  await node.get(`/v1/deliveries/${accepted.deliveries[0]}`);
  await receiver.received(2);
  await sql(standby.url, insert({ data: 3 }));
  await receiver.received(3);
  assert.deepEqual(arrivals(receiver), [1, 2, 3]);
  await outboxReaches(node, { state: "reading" });
  const names = "SELECT string_agg(application_name, ',' ORDER BY application_name) FROM pg_stat_activity";
  await until(async () => /lease,.*listener,.*outbox,.*outbox,.*writer/.test(await sql(standby.url, names)));
}

scenario("when the primary turns read-only, every connection moves to the promoted standby", async (world) => {
  const setup = await startReplicated(world, ([url]) => portOf(url));
  const { primary, standby, node } = setup;
  await reconfigure(primary.url, "default_transaction_read_only", "on");
  await standby.caughtUp();

  const refusal = await until(async () => {
    const answer = await node.call("GET", "/v1/endpoints");
    return answer.status === 503 && answer;
  });
  assertProblem(refusal, 503, "store_unavailable", { detail: /is a standby.*default_transaction_read_only is on/ });

  await standby.promote();
  await assertMoved(setup);
  const left = "SELECT count(*) FROM pg_stat_activity WHERE application_name LIKE 'hookspool%'";
  await until(async () => (await sql(primary.url, left)) === "0");
});

scenario("behind PgBouncers that remember the old roles, the node finds the promoted standby", async (world) => {
  const setup = await startReplicated(world, (urls) => startPgBouncer(world, urls));
  await setup.standby.caughtUp();
  await setup.primary.stop();
  await setup.standby.promote();
  await assertMoved(setup);
});

scenario("a database that is made read-only for new sessions gets no writes from the old ones", async (world) => {
  const producer = await startProducer(world);
  const { url } = producer;
  const [node] = (await startCluster(world, 1, url)).nodes;
  const alter = (change) =>
    sql(url, `SET default_transaction_read_only = off; ALTER DATABASE ${url.split("/").pop()} ${change}`);

  await alter("SET default_transaction_read_only = on");
  await until(async () => (await node.offer()).status === 503);
  // A pooler keeps the sessions that it opens now, and they stay read-only.
  const pooledUrl = atPorts(producer.args[1], await startPgBouncer(world, [producer.args[1]]));
  const pooled = await startDaemon(world, { args: ["--outbox", pooledUrl] });
  await outboxReaches(pooled, { state: "failing", problem: /default_transaction_read_only is on/ });

  await alter("RESET default_transaction_read_only");
  await until(async () => (await node.offer()).status === 202);
  await outboxReaches(pooled, { state: "reading" });
});
