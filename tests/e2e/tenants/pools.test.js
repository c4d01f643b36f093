// One tenant takes all of a pool that it can get, and another tenant and the operator go on.
import assert from "node:assert/strict";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { SMALL_POOLS, startWithTwoTenants } from "../support/pools.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";
import { connect, head, submission } from "../support/wire.js";

const MIB = 1024 * 1024;
const many = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));
const eventOf = (bytes, type = "t") => ({ type, data: "x".repeat(Math.max(0, bytes - 100)) });

/** Announces a body, and sends none of it. The answer is 100 if the daemon has set room aside for it. */
async function stallUpload(caller, bytes) {
  const client = await connect(caller.world, caller.intake);
  return client.ask(head(caller, `Content-Length: ${bytes}`, "Expect: 100-continue"));
}

scenario("test events that hang, and whose callers hang up, keep nobody else from the admin API", async (world) => {
  const { daemon, greedy, quiet } = await startWithTwoTenants(world);
  const [hanging, healthy] = [await startReceiver(world, { answer() {} }), await startReceiver(world)];
  const { id } = await greedy.register({ url: hanging.url, timeout: "10m" });
  const request = `POST /v1/endpoints/${id}/test HTTP/1.1\r\nHost: test\r\nX-API-Key: ${greedy.token}\r\n\r\n`;

  const callers = [];
  const isRefused = () => callers.at(-1)?.socket.bytesRead > 0;
  while (!isRefused()) {
    assert.ok(callers.length < SMALL_POOLS.adminConnections, "Test events have taken every connection.");
    callers.push(await connect(world, daemon.admin));
    callers.at(-1).socket.write(request);
    await until(() => isRefused() || hanging.requests.length === callers.length);
  }
  assertProblem(await callers.at(-1).ask(), 503, "overloaded");
  assert.ok(hanging.requests.length > 0);
  for (const { socket } of callers) socket.destroy();

  for (const caller of [quiet, daemon]) {
    const endpoint = await caller.register({ url: healthy.url });
    assert.equal((await caller.expect(200, "POST", `/v1/endpoints/${endpoint.id}/test`)).status, 200);
  }
});

scenario("requests that never end leave connections for the others", async (world) => {
  const { daemon, greedy, quiet } = await startWithTwoTenants(world);
  const answers = [];
  while (answers.every(({ status }) => status === 100)) {
    assert.ok(answers.length < SMALL_POOLS.intakeConnections, "One tenant has taken every connection.");
    answers.push(...(await many(24, () => stallUpload(greedy, 100))));
  }
  const refused = answers.filter(({ status }) => status !== 100);
  for (const answer of refused) assertProblem(answer, 503, "overloaded");
  assert.ok(answers.length - refused.length > SMALL_POOLS.intakeConnections / 2);

  for (const caller of [quiet, daemon]) {
    assert.equal((await (await connect(world, daemon.intake)).ask(submission(caller))).status, 202);
  }
});

scenario("stalled uploads leave memory for the others' large and medium bodies", async (world) => {
  const { daemon, greedy, quiet } = await startWithTwoTenants(world);
  const stalled = [
    ...(await many(4, () => stallUpload(greedy, 8 * MIB))),
    ...(await many(16, () => stallUpload(greedy, MIB))),
  ];
  for (const { status } of stalled) assert.equal(status, 100);
  for (const caller of [quiet, daemon]) {
    for (const bytes of [1.5 * MIB, 0.1 * MIB]) await caller.submit(eventOf(bytes));
  }
});

scenario("a tenant at max_subscriptions leaves some for the others, and a large one counts more", async (world) => {
  const { daemon, greedy, quiet } = await startWithTwoTenants(world, { args: ["--max-subscriptions", "12"] });
  const { url } = await startReceiver(world);
  const subscribing = (number, events = ["*"]) => ({ ...ORDER, reference: `job-${number}`, callback: { url, events } });
  await greedy.expect(202, "POST", "/v1/events/batch", await many(12, (number) => subscribing(number)));
  assertProblem(await greedy.offer(subscribing(12)), 503, "overloaded");
  await greedy.submit();
  await quiet.submit(subscribing(0));

  const large = await many(200, (number) => `${"long.".repeat(20)}${number}`);
  assertProblem(await quiet.offer(subscribing(1, large)), 503, "overloaded");
  await daemon.submit(subscribing(0));
});

scenario("large events that wait for a rate limit keep no other event from being sent", async (world) => {
  const { daemon: first, greedy, quiet } = await startWithTwoTenants(world);
  const receiver = await startReceiver(world);
  await quiet.register({ url: receiver.url });

  // Whatever memory the larger events leave, the smaller ones fill.
  const sizes = await many(16, (halvings) => (8 * MIB) >> halvings);
  const lanes = [...Array(5).fill(sizes[0]), ...sizes, ...sizes];
  const endpoints = lanes.map((size, lane) => ({
    url: `${receiver.url}/${lane}`,
    events: ["first", `${size}`],
    rate_limit: "1/d",
  }));
  await greedy.expect(200, "PUT", "/v1/tenants/greedy/endpoints", { endpoints });
  // This uses up each lane's one request of the day.
  await greedy.submit(eventOf(0, "first"));
  await greedy.drained();
  for (const size of sizes) await greedy.submit(eventOf(size, `${size}`));

  const assertSent = async (caller) => {
    const [id] = (await caller.submit(eventOf(1000))).deliveries;
    assert.equal((await caller.attempted(id)).state, "succeeded");
  };
  await assertSent(quiet);
  // Such a lane holds nothing at all, so it does not hold up its own tenant either.
  await greedy.register({ url: receiver.url, events: ["t"] });
  await assertSent(greedy);
  await first.stop();
  await assertSent((await startDaemon(world, { dataDir: first.dataDir })).withKey(quiet.key));
});
