// The default ladder on the built binary. On SQLite libfaketime sets its clock, and it is restarted for each
// attempt, so every due time comes from the disk. On PostgreSQL it goes by the database's clock, so there each wait
// is read from the delivery log, and then cut short by a flush.
import assert from "node:assert/strict";
import { clockAt } from "../support/clock.js";
import { startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";
import { TESTED_STORE } from "../support/stores.js";

const MINUTE_MS = 60_000;
const WAITS_MS = [1, 5, 15, 60, 6 * 60, 24 * 60].map((minutes) => minutes * MINUTE_MS);

/** Stops the daemon, and starts it again with its clock standing still at `time`. */
async function restartAt(daemon, time) {
  await daemon.stop();
  return startDaemon(daemon.world, {
    dataDir: daemon.dataDir,
    args: ["--shutdown-grace", "10s"],
    env: clockAt(time),
  });
}

async function climbByClock(world) {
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
}

async function climbByFlushes(world) {
  // The daemon's idea of the database's time is off by up to half a round trip.
  const slackMs = 5000;
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world, { answer: () => 500 })];
  const endpoint = await daemon.register({ url: receiver.url });
  let before = Date.now();
  const [id] = (await daemon.submit()).deliveries;

  for (const [step, wait] of WAITS_MS.entries()) {
    const { attempt_count, next_attempt_at } = await daemon.attempted(id, step + 1);
    const [due, after] = [Date.parse(next_attempt_at), Date.now()];
    assert.equal(attempt_count, step + 1);
    assert.ok(due >= before + wait - slackMs, `waits ${due - before} ms at most, not ${wait}`);
    assert.ok(due <= after + wait * 1.1 + slackMs, `waits ${due - after} ms at least, not ${wait}`);
    before = Date.now();
    assert.deepEqual(await daemon.expect(200, "POST", `/v1/endpoints/${endpoint.id}/flush`), { count: 1 });
  }
  assert.equal((await daemon.attempted(id, 7)).state, "failed");
  assert.deepEqual(
    receiver.requests.map((request) => request.id),
    Array(7).fill(id),
  );
}

scenario(
  "a failing receiver sees seven attempts, at the ladder's times, with one id",
  TESTED_STORE === "sqlite" ? climbByClock : climbByFlushes,
);
