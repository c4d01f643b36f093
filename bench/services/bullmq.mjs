// What teams build instead: Redis, and the two Node.js programs of bullmq/.
import { fileURLToPath } from "node:url";
import { freePorts } from "../../tests/e2e/support/ports.js";
import { Program } from "../../tests/e2e/support/program.js";
import { waitForStart } from "../wait.mjs";

// Node.js is far slower until it has compiled what is hot.
const WARM_UP = { events: 10_000 };

async function startRedis(world, port) {
  // As with hookspool, no answer comes before the sync. Snapshots would add nothing to that but cost.
  const redis = new Program(world, [
    ...["redis-server", "--bind", "127.0.0.1", "--port", `${port}`, "--dir", world.folder()],
    ...["--appendonly", "yes", "--appendfsync", "always", "--save", ""],
  ]);
  // Unlike a kill, this also ends a child that is rewriting the log.
  world.atEnd(() => redis.end("SIGTERM"));
  await waitForStart({ redis }, () => redis.stdout.includes("Ready to accept connections"));
  return redis;
}

export async function startBullmq(world, sink) {
  const [redisPort, port] = await freePorts(2);
  const redis = await startRedis(world, redisPort);
  const env = { NODE_ENV: "production", REDIS_PORT: redisPort, PORT: port, SINK_URL: sink.url };
  const [intake, worker] = ["intake", "worker"].map((name) => {
    const script = fileURLToPath(new URL(`bullmq/${name}.mjs`, import.meta.url));
    return new Program(world, [process.execPath, script], { env });
  });
  const programs = { intake, worker, redis };
  await waitForStart(programs, () => [intake, worker].every(({ stdout }) => stdout.includes("ready")));

  const url = `http://127.0.0.1:${port}`;
  return { url, programs, warmUp: WARM_UP, counts: async () => (await fetch(`${url}/counts`)).json() };
}
