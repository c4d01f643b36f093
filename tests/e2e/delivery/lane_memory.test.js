// Outages behind a gateway, and what a lane remembers of its receiver when the daemon starts again.
import assert from "node:assert/strict";
import { ORDER, startDaemon } from "../support/daemon.js";
import { askToWait, laneIn, restarted, startChat } from "../support/lanes.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

scenario("an outage behind a CDN suspends the lane, whichever status the CDN has for it", async (world) => {
  const daemon = await startDaemon(world);
  const statuses = [520, 521, 522, 523, 524, 525, 526, 527, 530, 599];
  const cdn = await startReceiver(world, { answer: ({ target }) => Number(target.split("/").pop()) });
  for (const status of statuses) await daemon.register({ url: `${cdn.url}/${status}`, retry: Array(20).fill("1ms") });
  await daemon.submit();
  const lanes = await until(async () => {
    const { items } = await daemon.get("/v1/queue");
    return items.every(({ state, pending }) => state === "suspended" || pending === 0) && items;
  });
  assert.deepEqual(
    lanes.map(({ state }) => state),
    statuses.map(() => "suspended"),
  );
});

scenario("a Retry-After holds an endpoint and a lane of callbacks after a stop and after a kill", async (world) => {
  let daemon = await startDaemon(world);
  const busy = await startReceiver(world, { answer: askToWait });
  const other = await startReceiver(world);
  const { id } = await daemon.register({ url: busy.url, events: [ORDER.type] });
  await daemon.register({ url: other.url, events: ["ping"] });
  const order = { ...ORDER, webhook_url: busy.url };
  for (const delivery of (await daemon.submit(order)).deliveries) await daemon.attempted(delivery);
  await daemon.expect(202, "POST", "/v1/events/batch", Array(10).fill(order));

  for (const signal of ["SIGKILL", "SIGTERM"]) {
    daemon = await restarted(daemon, signal);
    await daemon.attempted((await daemon.submit({ type: "ping", data: {} })).deliveries[0]);
    assert.equal(busy.requests.length, 2, signal);
    assert.deepEqual(
      (await daemon.get("/v1/queue")).items.map(({ state }) => state),
      ["held", "held"],
    );
  }
  await daemon.expect(200, "POST", `/v1/endpoints/${id}/flush`);
  await busy.received(3);
  assert.equal((await daemon.logged("lane held by Retry-After")).seconds, 3600);
});

scenario("a suspension outlasts a kill, and it and the recovery are each announced once", async (world) => {
  let daemon = await startDaemon(world);
  let status = 503;
  const receiver = await startReceiver(world, { answer: () => status });
  const chat = await startChat(world, daemon, "hookspool.lane.*");
  const { id } = await daemon.register({ url: receiver.url, max_concurrency: 1 });
  const { events } = await daemon.expect(202, "POST", "/v1/events/batch", Array(30).fill(ORDER));
  await daemon.attempted(events[19].deliveries[0]);

  daemon = await restarted(daemon, "SIGKILL");
  await laneIn(daemon, "suspended");
  status = 200;
  await daemon.expect(200, "POST", `/v1/endpoints/${id}/resume`);
  assert.deepEqual(
    (await chat.heard(2)).map(({ type, data }) => [type, data.endpoint_id]),
    [
      ["hookspool.lane.suspended", id],
      ["hookspool.lane.recovered", id],
    ],
  );
});

scenario("disable_after counts from a failure before the restart", async (world) => {
  const options = { args: ["--disable-after", "1s"] };
  let daemon = await startDaemon(world, options);
  const receiver = await startReceiver(world, { answer: () => 500 });
  const { id } = await daemon.register({ url: receiver.url });
  await daemon.attempted((await daemon.submit()).deliveries[0]);
  const failedBy = Date.now();

  daemon = await restarted(daemon, "SIGKILL", options);
  await until(() => Date.now() > failedBy + 1100);
  await daemon.submit();
  await daemon.logged("endpoint disabled");
  assert.match((await daemon.get(`/v1/endpoints/${id}`)).disabled_reason, /disable_after/);
});

scenario("a late Retry-After from an endpoint's old path does not hold the new one", async (world) => {
  const daemon = await startDaemon(world);
  const receiver = await startReceiver(world, { answer: ({ target }) => target !== "/hook" && 200 });
  const { id } = await daemon.register({ url: receiver.url });
  const { deliveries } = await daemon.submit();
  const [late] = await receiver.received(1);
  await daemon.expect(200, "PATCH", `/v1/endpoints/${id}`, { url: `${receiver.url}/new` });
  late.response.writeHead(429, { "Retry-After": "3600" }).end();
  await daemon.attempted(deliveries[0]);
  assert.equal((await daemon.attempted((await daemon.submit()).deliveries[0])).state, "succeeded");
});
