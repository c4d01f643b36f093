// Events that come through the outbox, from a PostgreSQL or a MariaDB with its default, synced commits.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { startMariadb, startMariadbProducer } from "../tests/e2e/support/mariadb.js";
import { literal, outboxReaches, startProducer } from "../tests/e2e/support/outbox.js";
import { startPostgres } from "../tests/e2e/support/postgres.js";
import { Program } from "../tests/e2e/support/program.js";
import { until } from "../tests/e2e/support/scenario.js";
import { timedOrderText } from "./orders.mjs";
import { startHookspool } from "./services/hookspool.mjs";
import { percentile } from "./statistics.mjs";
import { startTimingReceiver } from "./steady.mjs";
import { assertAgree, measureThroughput, monotonicSeconds } from "./throughput.mjs";
import { waitFor } from "./wait.mjs";

const SESSIONS = 4;
const ROWS_IN_A_TRANSACTION = 10;
const ROWS_FOR_A_SECOND = 10_000;
const STEADY_RATE = 500;
const DIFFERENT_ORDERS = 4999;

/** The rows of the table `sample_orders`. Each order has the words NUMBER and NOW, to be replaced. */
function sampleOrders() {
  const row = (_, index) => `(${index}, ${literal(timedOrderText(index, "NOW").replace(/ERP-\d+/, "NUMBER"))})`;
  return Array.from({ length: DIFFERENT_ORDERS }, row).join(",");
}

/**
 * SQL that defines `next_order()`. It takes the orders of a table in turn, and gives each the next number and the time
 * in milliseconds. It is a function because pgbench would take what follows a colon for a variable.
 */
function ordersSql() {
  return `
    CREATE SEQUENCE order_numbers START 100000000;
    CREATE TABLE sample_orders (position bigint PRIMARY KEY, text text);
    INSERT INTO sample_orders VALUES ${sampleOrders()};
    CREATE FUNCTION next_order() RETURNS text LANGUAGE plpgsql AS $$
    DECLARE
      number bigint = nextval('order_numbers');
      sample text = (SELECT text FROM sample_orders WHERE position = number % ${DIFFERENT_ORDERS});
    BEGIN
      sample = replace(sample, 'NUMBER', 'ERP-' || number);
      RETURN replace(sample, ':NOW', ':' || extract(epoch FROM clock_timestamp()) * 1000);
    END $$`;
}

async function runPgbench(world, producer, { turns, each, perSecond }) {
  const script = join(world.folder(), "script.sql");
  writeFileSync(
    script,
    `INSERT INTO hookspool_outbox (type, data) SELECT 'order.shipped', next_order() FROM generate_series(1, ${each})`,
  );
  const pgbench = new Program(world, [
    ...["pgbench", "--no-vacuum", "--protocol=prepared", `--client=${SESSIONS}`, `--transactions=${turns}`],
    ...[`--file=${script}`, ...(perSecond ? [`--rate=${perSecond}`] : []), producer.url],
  ]);
  await waitFor(() => pgbench.status !== undefined, { everyMs: 10 });
  if (pgbench.status !== 0) throw new Error(`pgbench ended with ${pgbench.status}:\n${pgbench.stderr}`);
}

/** Commits `turns` transactions of `each` rows, one every `pace` seconds, with orders that are numbered from `first`. */
const MARIADB_PRODUCER = `
  DELIMITER //
  CREATE PROCEDURE produce(first bigint, turns int, each_turn int, pace double)
  BEGIN
    DECLARE started double DEFAULT UNIX_TIMESTAMP(SYSDATE(6));
    FOR turn IN 0 .. turns - 1 DO
      DO SLEEP(GREATEST(0, started + turn * pace - UNIX_TIMESTAMP(SYSDATE(6))));
      INSERT INTO hookspool_outbox (type, data)
      SELECT 'order.shipped', REPLACE(REPLACE(text, 'NUMBER', CONCAT('ERP-', first + turn * each_turn + seq)),
        ':NOW', CONCAT(':', UNIX_TIMESTAMP(SYSDATE(6)) * 1000))
      FROM seq_0_to_${ROWS_IN_A_TRANSACTION - 1}
      STRAIGHT_JOIN sample_orders ON position = (first + turn * each_turn + seq) % ${DIFFERENT_ORDERS}
      WHERE seq < each_turn;
    END FOR;
  END //`;

/** Each starts a producer's database, and returns it with the function that has SESSIONS sessions insert orders. */
const DATABASES = {
  async postgres(world) {
    const producer = await startProducer(world, await startPostgres(world));
    await producer.sql(ordersSql());
    return { producer, insertOrders: (load) => runPgbench(world, producer, load) };
  },

  async mariadb(world) {
    const producer = await startMariadbProducer(
      world,
      await startMariadb(world, ["--innodb-log-file-size=96M", "--userstat"]),
    );
    await producer.sql(`CREATE TABLE sample_orders (position bigint PRIMARY KEY, text text) CHARSET utf8mb4;
      INSERT INTO sample_orders VALUES ${sampleOrders()};\n${MARIADB_PRODUCER}`);
    let next = 100_000_000;
    const runSession = ({ turns, each, perSecond }) => {
      const first = (next += turns * each) - turns * each;
      return producer.sql(`CALL produce(${first}, ${turns}, ${each}, ${perSecond ? SESSIONS / perSecond : 0})`);
    };
    return { producer, insertOrders: (load) => Promise.all(Array.from({ length: SESSIONS }, () => runSession(load))) };
  },
};

async function start(world, run, database, url) {
  const { producer, insertOrders } = await DATABASES[database](world);
  const service = await startHookspool(world, run, { args: producer.args });
  await service.daemon.register({ url });
  await outboxReaches(service.daemon, { state: "reading" });
  /** Commits about `total` rows, `each` in a transaction, and returns how many it was. */
  const produce = async ({ total, each, perSecond }) => {
    const turns = Math.ceil(total / each / SESSIONS);
    await insertOrders({ turns, each, perSecond });
    return turns * each * SESSIONS;
  };
  return { producer, service, produce };
}

export async function measureOutboxRate(world, run, database) {
  const { producer, service, produce } = await start(world, run, database, run.sink.url);
  const send = async (_world, _service, { seconds }) => {
    const started = monotonicSeconds();
    const sent = await produce({ total: seconds * ROWS_FOR_A_SECOND, each: ROWS_IN_A_TRANSACTION });
    return { started, sent, accepted: () => producer.settled().then(async () => sent - (await producer.count())) };
  };
  return measureThroughput(world, run, service, { send });
}

export async function measureOutboxLatency(world, run, database) {
  const { url, latencies } = await startTimingReceiver(world, () => performance.timeOrigin + performance.now());
  const { service, produce } = await start(world, run, database, url);
  // The first second warms up this script.
  const total = (run.seconds + 1) * STEADY_RATE;
  const sent = await produce({ total, each: 1, perSecond: STEADY_RATE });
  await until(() => latencies.length >= sent);
  await service.daemon.drained();
  assertAgree({ sent, ...(await service.counts()), received: latencies.length });
  const warm = latencies.slice(STEADY_RATE);
  return { p50: percentile(warm, 0.5), p99: percentile(warm, 0.99) };
}

/** The queries a second that MariaDB gets while the outbox is empty, by the server's own count. */
export async function measureIdleQueries(world, run) {
  const { producer } = await start(world, run, "mariadb", run.sink.url);
  // A reader's round takes 2 s, so whole rounds are counted.
  const seconds = 2 * Math.ceil(run.seconds / 2);
  const before = await producer.queriesOfReader();
  await pause(seconds * 1000);
  return { rate: ((await producer.queriesOfReader()) - before) / seconds };
}
