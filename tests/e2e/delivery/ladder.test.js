// The default ladder on the built binary. libfaketime sets its clock, and it is restarted for each
// attempt, so every due time comes from the disk.
import assert from "node:assert/strict";
import { startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const MINUTE_MS = 60_000;
const WAITS_MS = [1, 5, 15, 60, 6 * 60, 24 * 60].map((minutes) => minutes * MINUTE_MS);

/** Stops the daemon, and starts it again with its clock standing still at `time`. */
async function restartAt(daemon, time) {
  await daemon.stop();
  return startDaemon(daemon.world, {
    dataDir: daemon.dataDir,
    args: ["--shutdown-grace", "10s"],
    env: {
      LD_PRELOAD: "/usr/$LIB/faketime/libfaketimeMT.so.1",
      FAKETIME: new Date(time).toISOString().replace("T", " ").replace("Z", ""),
      FAKETIME_DONT_FAKE_MONOTONIC: "1",
      TZ: "UTC",
      ASAN_OPTIONS: "verify_asan_link_order=0",
    },
  });
}

scenario("a failing receiver sees seven attempts, at the ladder's times, with one id", async (world) => {
  const receiver = await startReceiver(world, { answer: () => 500 });
  let now = Date.parse("2040-05-11T10:00:00Z");
  let daemon = await restartAt(await startDaemon(world), now);
  await daemon.register({ url: receiver.url });
  const [id] = (await daemon.submit()).deliveries;

  const times = [now];
  for (const wait of WAITS_MS) {
    const due = Date.parse((await daemon.attempted(id, times.length)).next_attempt_at);
    assert.ok(due - now >= wait && due - now <= wait * 1.1, `waits ${due - now} ms, not ${wait}`);
    // A stop waits for attempts in flight, so one that started early would be counted.
    daemon = await restartAt(daemon, due - 1000);
    now = Math.ceil((due + 1) / 1000) * 1000;
    times.push(now);
    daemon = await restartAt(daemon, now);
  }
  assert.equal((await daemon.attempted(id, 7)).state, "failed");
  await (await restartAt(daemon, now + 1000 * WAITS_MS.at(-1))).stop();

  assert.deepEqual(
    receiver.requests.map((request) => [request.id, request.headers["webhook-timestamp"] * 1000]),
    times.map((time) => [id, time]),
  );
});
