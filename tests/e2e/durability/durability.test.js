// Without a synced commit there is no 202, and a disk that is full loses nothing.
import assert from "node:assert/strict";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { Ledger } from "../support/ledger.js";
import { seededRandom } from "../support/random.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

scenario("the 202 leaves only after the event is written and synced", async (world) => {
  const trace = join(world.folder(), "trace");
  const daemon = await startDaemon(world, {
    under: ["strace", "-Dfy", "-s", "4096", "-o", trace, "-e", "trace=pwrite64,fsync,fdatasync,sendmsg,sendto"],
    // LeakSanitizer cannot work in a process that is traced.
    env: { ASAN_OPTIONS: "detect_leaks=0" },
  });
  await daemon.submit({ type: "t", data: "needle" });
  await daemon.stop();

  const calls = readFileSync(trace, "utf8").split("\n");
  const answered = calls.findIndex((call) => call.includes("HTTP/1.1 202"));
  const before = calls.slice(0, answered);
  const written = before.findLastIndex((call) => /pwrite64\(.*-wal>/.test(call));
  assert.ok(answered > 0 && before.some((call) => call.includes("needle")));
  assert.ok(before.slice(written).some((call) => /sync(\(.*-wal>| resumed>)\) += 0$/.test(call)));
});

scenario("while the store cannot write, intake answers 503, and nothing is sent twice", async (world) => {
  const receiver = await startReceiver(world, { answer: () => undefined });
  const daemon = await startDaemon(world);
  await daemon.register({ url: receiver.url });
  const receipt = await daemon.submit();
  const [request] = await receiver.received(1);

  await daemon.limit("fsize", 1);
  request.response.end();
  await daemon.logged("the store cannot write");
  const refusal = await daemon.call("POST", "/v1/events", ORDER);
  assertProblem(refusal, 503, "store_unavailable");
  assert.equal(refusal.headers.get("retry-after"), "1");
  assertProblem(await daemon.call("POST", "/v1/endpoints", { url: receiver.url }), 503, "store_unavailable");
  assertProblem(await daemon.call("GET", "/readyz"), 503, "store_unavailable");
  await daemon.get("/healthz");
  assert.deepEqual(
    (await daemon.get("/v1/events")).items.map((event) => event.id),
    [receipt.id],
  );

  await daemon.limit("fsize", "unlimited");
  await until(async () => (await daemon.call("GET", "/readyz")).status === 200);
  assert.equal((await daemon.attempted(receipt.deliveries[0])).state, "succeeded");
  assert.equal(receiver.requests.length, 1);
  assert.equal((await daemon.submit()).deliveries.length, 1);
});

scenario("a disk that fills up under load loses nothing, repeats nothing, and needs no restart", async (world) => {
  const ledger = new Ledger(["/hook"]);
  // The backlog is held back until the disk is full, so that no attempt of it can be recorded.
  const held = [];
  let holds = true;
  const receiver = await startReceiver(world, {
    answer(request) {
      ledger.noteRequest(request, { isTaken: true });
      return holds ? void held.push(request) : 200;
    },
  });
  const daemon = await startDaemon(world);
  await daemon.register({ url: receiver.url, profile: "standard-raw", timeout: "10m", retry: ["1ms"] });

  const linesAtStart = daemon.log.length;

  const random = seededRandom(1);
  const refused = [];
  const produce = async () => {
    for (;;) {
      const posting = ledger.draft({ count: 1 + random.below(5), isIdempotent: random.chance(0.5) });
      const answer = await daemon.call("POST", posting.path, posting.body);
      if (answer.status === 503) return refused.push({ posting, answer });
      ledger.noteAnswer(posting, answer);
    }
  };
  // No file can grow past this, so one commit is cut off in the middle.
  await daemon.limit("fsize", statSync(join(daemon.dataDir, "hookspool.db-wal")).size + 1_000_000);
  await Promise.all(Array.from({ length: 8 }, produce));
  for (const { answer } of refused) assertProblem(answer, 503, "store_unavailable");

  await daemon.limit("fsize", 1);
  holds = false;
  for (const { response } of held) response.end();
  // Time for a flood to show, and for the store to be tried twice more.
  await pause(2500);
  assertProblem(await daemon.call("GET", "/readyz"), 503, "store_unavailable");
  const { items } = await daemon.get("/v1/events?limit=1000");
  assert.equal(items.length, ledger.counts.accepted, "the log has what got a 202, and no more");
  assert.equal((await daemon.get(`/v1/events/${items[0].id}`)).deliveries[0].state, "pending");
  await daemon.get("/v1/deliveries?state=pending");
  await daemon.get("/v1/queue");

  // Nobody asks /readyz or submits here, so it is the daemon that finds out.
  await daemon.limit("fsize", "unlimited");
  await daemon.drained();
  await daemon.get("/readyz");
  assert.equal(receiver.requests.length, items.length);
  for (const { posting } of refused) ledger.noteAnswer(posting, await daemon.call("POST", posting.path, posting.body));
  await daemon.drained();
  assert.deepEqual(ledger.faults(), []);
  assert.equal(receiver.requests.length, ledger.counts.accepted);
  assert.equal(ledger.counts.duplicates, 0);
  // A small commit may fit after a large one did not, so each refusal can begin and end an outage.
  assert.ok(
    daemon.log.length - linesAtStart <= 2 * (refused.length + 1),
    `The process log is flooded:\n${daemon.stderr}`,
  );
});

scenario("a stop on a full disk ends, and the next start sends what is not on record", async (world) => {
  const receiver = await startReceiver(world, { answer: () => (receiver.requests.length > 1 ? 200 : undefined) });
  const daemon = await startDaemon(world);
  await daemon.register({ url: receiver.url });
  const [id] = (await daemon.submit()).deliveries;
  const [request] = await receiver.received(1);
  await daemon.limit("fsize", 1);
  request.response.end();
  await daemon.logged("the store cannot write");
  assert.equal(await daemon.endWith("SIGTERM"), 0, daemon.stderr);

  const next = await startDaemon(world, { dataDir: daemon.dataDir });
  assert.equal((await next.attempted(id)).state, "succeeded");
  assert.deepEqual(
    receiver.requests.map((sent) => sent.id),
    [id, id],
  );
});
