// The addresses of the operator's network show only to the operator. All of them here are loopback.
import assert from "node:assert/strict";
import { startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const HIDDEN = "127.0.0.77";

scenario("a tenant does not learn the private address behind a name", async (world) => {
  const daemon = await startDaemon(world, {
    allowNet: "127.0.0.1/32",
    names: { "erp.internal.test": [HIDDEN] },
    args: ["--notice-tenant", "operator"],
  });
  // The guard keeps the daemon from connecting. If it did not, the daemon would meet this server.
  const erp = await startReceiver(world, { host: HIDDEN });
  const [shopChat, operatorChat] = [await startReceiver(world), await startReceiver(world)];
  const shop = await daemon.addTenant("shop");
  const notices = { events: ["hookspool.delivery.failed"] };
  await shop.register({ url: shopChat.url, ...notices });
  await daemon.register({ url: operatorChat.url, tenant: "operator", ...notices });

  const endpoint = await shop.register({ url: `https://erp.internal.test:${erp.port}/`, retry: [] });
  const event = await shop.submit();
  const path = `/v1/deliveries/${event.deliveries[0]}`;
  const test = ["POST", `/v1/endpoints/${endpoint.id}/test`];
  const { attempts } = await shop.attempted(event.deliveries[0]);
  assert.equal(attempts[0].error, "blocked");
  assert.match(attempts[0].detail, /\[private address\]/);

  const producer = daemon.withKey(await daemon.makeKey({ role: "submit" }));
  const seen = {
    notice: (await shopChat.received(1))[0].body,
    test: await shop.expect(200, ...test),
    "submit key": await producer.get(`/v1/events/${event.id}`),
    dismissal: await shop.expect(200, "POST", `${path}/dismiss`),
  };
  const events = (await shop.get("/v1/events")).items.map(({ id }) => `/v1/events/${id}`);
  for (const place of [path, "/v1/deliveries", "/v1/queue", ...events]) seen[place] = await shop.get(place);
  for (const [place, shown] of Object.entries(seen)) assert.ok(!JSON.stringify(shown).includes(HIDDEN), place);

  const { failure_reason, attempts: shown } = await daemon.get(path);
  assert.ok(shown[0].detail.includes(HIDDEN), shown[0].detail);
  assert.ok((await daemon.expect(200, ...test)).detail.includes(HIDDEN));
  assert.equal(JSON.parse((await operatorChat.received(1))[0].body).data.failure_reason, failure_reason);
});
