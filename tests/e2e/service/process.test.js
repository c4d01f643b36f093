// The daemon as a process: stopping, scarce descriptors, and its own log.
import assert from "node:assert/strict";
import { closeSync, constants, openSync, readSync } from "node:fs";
import { join } from "node:path";
import { launchDaemon, startDaemon } from "../support/daemon.js";
import { output } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";
import { connect, submission } from "../support/wire.js";

/** A daemon that has got SIGTERM while one attempt is in flight and one more is waiting. */
async function stopMidAttempt(world, grace) {
  const receiver = await startReceiver(world, { answer: () => (receiver.requests.length > 1 ? 200 : undefined) });
  const daemon = await startDaemon(world, { args: ["--shutdown-grace", grace] });
  await daemon.register({ url: receiver.url, max_concurrency: 1, timeout: "10m" });
  const ids = [...(await daemon.submit()).deliveries, ...(await daemon.submit()).deliveries];
  await receiver.received(1);
  const idle = await connect(world, daemon.intake);
  daemon.signal("SIGTERM");
  await daemon.logged("stopping");

  const restart = async () => {
    await (await startDaemon(world, { dataDir: daemon.dataDir })).drained();
    return receiver.requests.map((request) => ids.indexOf(request.id));
  };
  return { receiver, daemon, idle, restart };
}

scenario("SIGTERM stops intake, lets the attempt finish, records it and exits 0", async (world) => {
  const { receiver, daemon, idle, restart } = await stopMidAttempt(world, "10m");
  assert.equal(await idle.closed(), "");
  assert.equal(daemon.status, undefined);

  receiver.requests[0].response.end();
  assert.equal((await daemon.ended()).status, 0);
  assert.equal(receiver.requests.length, 1);
  assert.deepEqual(await restart(), [0, 1]);
});

scenario("an attempt that outlasts the grace is made again at the next start", async (world) => {
  const { daemon, restart } = await stopMidAttempt(world, "100ms");
  assert.equal((await daemon.ended()).status, 0);
  assert.deepEqual(await restart(), [0, 0, 1]);
});

scenario("a second signal exits at once, and loses nothing", async (world) => {
  const { daemon, restart } = await stopMidAttempt(world, "10m");
  assert.equal(await daemon.endWith("SIGINT"), 130);
  assert.deepEqual(await restart(), [0, 0, 1]);
});

scenario("more clients than descriptors wait their turn, and the admin listener stays open", async (world) => {
  const receiver = await startReceiver(world);
  const daemon = await startDaemon(world, { under: ["prlimit", "--nofile=96"] });
  const wires = await Promise.all(Array.from({ length: 150 }, () => connect(world, daemon.intake)));
  await daemon.register({ url: receiver.url });

  const request = submission(daemon, "Connection: close");
  const answers = await Promise.all(wires.map((wire) => wire.ask(request)));
  assert.deepEqual(new Set(answers.map((answer) => answer.status)), new Set([202]));
  await receiver.received(wires.length);
});

scenario("with no descriptor left it goes on, and uses up no attempt", async (world) => {
  const receiver = await startReceiver(world);
  // UBSan's vptr check needs a descriptor itself. Its other checks stay fatal.
  const daemon = await startDaemon(world, { env: { UBSAN_OPTIONS: "halt_on_error=0" } });
  await daemon.register({ url: receiver.url, retry: [] });
  const request = submission(daemon);
  const early = await connect(world, daemon.intake);
  await early.ask("GET /healthz HTTP/1.1\r\n\r\n");

  await daemon.limit("nofile", 3);
  const late = await connect(world, daemon.intake);
  const { deliveries } = (await early.ask(request)).json;
  await daemon.logged("cannot accept connections for now");
  await daemon.logged("attempt put off");

  await daemon.limit("nofile", 1024);
  assert.equal((await late.ask(request)).status, 202);
  assert.equal((await daemon.attempted(deliveries[0])).state, "succeeded");
});

scenario("the process log names ids and origins, but no payload, secret or path", async (world) => {
  const hidden = "hidden00";
  const receiver = await startReceiver(world, {
    answer({ response }) {
      const status = [302, 200, 410][receiver.requests.length - 1];
      response.writeHead(status, { Location: `/${hidden}` }).end(hidden);
    },
  });
  const daemon = await startDaemon(world, { args: ["--log-level", "debug"] });
  const event = { type: "t", data: { order_ref: hidden } };
  await daemon.attemptAt(`https://unknown.test/${hidden}`, { event });
  await daemon.attemptAt(`https://127.0.0.1:${receiver.port}/${hidden}`, { event });
  await daemon.register({ url: `${receiver.url}/${hidden}?k=${hidden}`, secret: `whsec_${hidden}`, retry: ["1ms"] });
  const [id] = (await daemon.submit(event)).deliveries;
  await daemon.drained();
  await daemon.submit(event);
  await until(() => daemon.stderr.includes("endpoint disabled"));
  await daemon.expect(400, "POST", "/v1/events", `{"type": ${hidden}`);
  await daemon.expect(404, "GET", `/${hidden}`, undefined, { headers: { "X-API-Key": hidden } });
  await daemon.stop();

  const origin = `http://127.0.0.1:${receiver.port}`;
  assert.deepEqual(
    daemon.log.filter((line) => line.delivery === id).map((line) => [line.message, line.origin, line.status]),
    [
      ["attempt failed", origin, 302],
      ["delivered", origin, 200],
    ],
  );
  for (const text of [hidden, daemon.token]) assert.ok(!daemon.stderr.includes(text), text);
  assert.equal(daemon.stdout, "");
});

const LONG_NAME = `${"a".repeat(59)}.`.repeat(4) + "test";

/** A daemon whose standard error is a pipe that is read only by `logged`. */
async function startIntoPipe(world) {
  const path = join(world.folder(), "log");
  await output(world, ["mkfifo", path]);
  const pipe = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  world.atEnd(() => closeSync(pipe));
  const token = "t".repeat(64);
  const daemon = await launchDaemon(world, {
    under: ["sh", "-c", 'exec "$@" 2>"$0"', path],
    args: ["--log-level", "debug", "--allow-http"],
    names: { [LONG_NAME]: ["127.0.0.1"] },
    env: { HOOKSPOOL_ADMIN_TOKEN: token },
  });
  const bytes = Buffer.alloc(65536);
  const readPipe = () => {
    try {
      for (let count; (count = readSync(pipe, bytes)) > 0;) daemon.stderr += bytes.toString("utf8", 0, count);
    } catch (error) {
      if (error.code !== "EAGAIN") throw error;
    }
  };
  const logged = (message) =>
    until(() => {
      readPipe();
      return daemon.log.find((line) => line.message === message);
    });
  const { intake, admin } = await logged("ready");
  const authorization = { Authorization: `Bearer ${token}` };
  Object.assign(daemon, { intake: `http://${intake}`, admin: `http://${admin}`, authorization });
  return { daemon, logged };
}

scenario("a full standard error holds up neither deliveries nor a stop, and the loss is logged", async (world) => {
  const { daemon, logged } = await startIntoPipe(world);
  const receiver = await startReceiver(world);
  // Each attempt logs its origin, so a long one fills the pipe and the queue with fewer events.
  await daemon.register({ url: `http://${LONG_NAME}:${receiver.port}/` });
  const overflow = async (batches) => {
    const batch = Array(500).fill({ type: "t", data: 1 });
    for (let count = 0; count < batches; count++) await daemon.expect(202, "POST", "/v1/events/batch", batch);
    await daemon.drained();
  };
  await overflow(6);
  assert.ok((await logged("log lines were dropped")).count > 0);

  await overflow(1);
  assert.equal(receiver.requests.length, 3500);
  await daemon.stop();
});
