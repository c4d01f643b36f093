// The promise: after a 202 the event arrives, and without a synced commit there is no 202.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ORDER, assertProblem, startDaemon } from "./support/daemon.js";
import { output } from "./support/program.js";
import { startReceiver } from "./support/receiver.js";
import { scenario, until } from "./support/scenario.js";

scenario("after kill -9 in a stream of submissions, every event that got a 202 arrives", async (world) => {
  // Every third request gets no answer, so that each kill also finds attempts in flight.
  let hangs = true;
  const arrived = new Map();
  const receiver = await startReceiver(world, {
    answer({ id, body }) {
      if (hangs && receiver.requests.length % 3 === 0) return undefined;
      arrived.set(id, JSON.parse(body).data);
      return 200;
    },
  });
  let daemon = await startDaemon(world);
  await daemon.register({ url: receiver.url });

  const accepted = new Map();
  let serial = 0;
  for (const killAt of [300, 700, 900]) {
    let killed;
    const produce = async () => {
      while (!killed) {
        const data = serial++;
        const answer = await daemon.call("POST", "/v1/events", { type: "t", data }).catch((error) => {
          if (!killed) throw error;
        });
        if (answer) accepted.set(answer.json.deliveries[0], data);
        if (accepted.size >= killAt) killed ??= daemon.endWith("SIGKILL");
      }
    };
    await Promise.all(Array.from({ length: 32 }, produce));
    assert.equal(await killed, "SIGKILL");
    assert.ok(
      [...accepted.keys()].some((id) => !arrived.has(id)),
      "the kill left nothing to recover",
    );
    hangs = killAt < 900;
    daemon = await startDaemon(world, { dataDir: daemon.dataDir });
  }

  await daemon.drained();
  assert.deepEqual(
    [...accepted].filter(([id, data]) => arrived.get(id) !== data),
    [],
  );
  await daemon.stop();
  const file = join(daemon.dataDir, "hookspool.db");
  assert.equal(await output(world, ["sqlite3", file, "PRAGMA integrity_check"]), "ok\n");
});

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
