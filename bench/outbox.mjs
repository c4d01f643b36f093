// Events that come through the outbox. The producer is pgbench, on a PostgreSQL with its default, synced commits.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { outboxReaches, startProducer } from "../tests/e2e/support/outbox.js";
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

/**
 * SQL that defines `next_order()`. It takes the orders of a table in turn, and gives each the next number and the time
 * in milliseconds. It is a function because pgbench would take what follows a colon for a variable.
 */
function ordersSql() {
  const row = (_, index) => `(${index}, $$${timedOrderText(index, "NOW").replace(/ERP-\d+/, "NUMBER")}$$)`;
  return `
    CREATE SEQUENCE order_numbers START 100000000;
    CREATE TABLE sample_orders (position bigint PRIMARY KEY, text text);
    INSERT INTO sample_orders VALUES ${Array.from({ length: DIFFERENT_ORDERS }, row).join(",")};
    CREATE FUNCTION next_order() RETURNS text LANGUAGE plpgsql AS $$
    DECLARE
      number bigint = nextval('order_numbers');
      sample text = (SELECT text FROM sample_orders WHERE position = number % ${DIFFERENT_ORDERS});
    BEGIN
      sample = replace(sample, 'NUMBER', 'ERP-' || number);
      RETURN replace(sample, ':NOW', ':' || extract(epoch FROM clock_timestamp()) * 1000);
    END $$`;
}

async function start(world, run, url) {
  const producer = await startProducer(world, await startPostgres(world));
  await producer.sql(ordersSql());
  const service = await startHookspool(world, run, { args: producer.args });
  await service.daemon.register({ url });
  await outboxReaches(service.daemon, { state: "reading" });
  return { producer, service };
}

/** Commits about `total` rows, `each` in a transaction, and returns how many it was. */
async function produce(world, producer, { total, each, flags = [] }) {
  const script = join(world.folder(), "script.sql");
  writeFileSync(
    script,
    `INSERT INTO hookspool_outbox (type, data) SELECT 'order.shipped', next_order() FROM generate_series(1, ${each})`,
  );
  const turns = Math.ceil(total / each / SESSIONS);
  const pgbench = new Program(world, [
    ...["pgbench", "--no-vacuum", "--protocol=prepared", `--client=${SESSIONS}`, `--transactions=${turns}`],
    ...[`--file=${script}`, ...flags, producer.url],
  ]);
  await waitFor(() => pgbench.status !== undefined, { everyMs: 10 });
  if (pgbench.status !== 0) throw new Error(`pgbench ended with ${pgbench.status}:\n${pgbench.stderr}`);
  return turns * each * SESSIONS;
}

export async function measureOutboxRate(world, run) {
  const { producer, service } = await start(world, run, run.sink.url);
  const send = async (_world, _service, { seconds }) => {
    const started = monotonicSeconds();
    const sent = await produce(world, producer, { total: seconds * ROWS_FOR_A_SECOND, each: ROWS_IN_A_TRANSACTION });
    return { started, sent, accepted: () => producer.settled().then(async () => sent - (await producer.count())) };
  };
  return measureThroughput(world, run, service, { send });
}

export async function measureOutboxLatency(world, run) {
  const { url, latencies } = await startTimingReceiver(world, () => performance.timeOrigin + performance.now());
  const { producer, service } = await start(world, run, url);
  // The first second warms up this script.
  const total = (run.seconds + 1) * STEADY_RATE;
  const sent = await produce(world, producer, { total, each: 1, flags: [`--rate=${STEADY_RATE}`] });
  await until(() => latencies.length >= sent);
  await service.daemon.drained();
  assertAgree({ sent, ...(await service.counts()), received: latencies.length });
  const warm = latencies.slice(STEADY_RATE);
  return { p50: percentile(warm, 0.5), p99: percentile(warm, 0.99) };
}
