// How an endpoint that hookspool has disabled, or whose certificate expires, comes to a person's attention.
import assert from "node:assert/strict";
import { makeAuthority } from "../support/authority.js";
import { ORDER, startDaemon } from "../support/daemon.js";
import { gauge, restarted, startChat } from "../support/lanes.js";
import { BINARY, output } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const statusOf = (daemon) =>
  output(daemon.world, [BINARY, "status", "--url", daemon.admin], { env: { HOOKSPOOL_ADMIN_TOKEN: daemon.token } });

scenario("an endpoint that answers 410 is announced, and shows until it is resumed", async (world) => {
  let daemon = await startDaemon(world);
  let status = 410;
  const receiver = await startReceiver(world, { answer: () => status });
  const chat = await startChat(world, daemon, "hookspool.*");
  const { id } = await daemon.register({ url: receiver.url });
  await daemon.register({ url: receiver.url, state: "disabled" });
  const { deliveries } = await daemon.submit();

  const { data } = (await chat.heard(2)).find(({ type }) => type === "hookspool.endpoint.disabled");
  const { origin } = new URL(receiver.url);
  const reason = "The receiver answered 410.";
  assert.deepEqual(data, { text: data.text, endpoint_id: id, tenant: "default", origin, disabled_reason: reason });
  await daemon.expect(200, "POST", `/v1/deliveries/${deliveries[0]}/dismiss`);
  assert.deepEqual((await daemon.submit()).deliveries, []);

  daemon = await restarted(daemon, "SIGKILL");
  assert.equal(await gauge(daemon, "auto_disabled_endpoints"), 1);
  assert.equal(await gauge(daemon, 'endpoints{state="disabled"}'), 2);
  assert.match(await statusOf(daemon), new RegExp(`1 active, 2 disabled[^]*has disabled 1 endpoint[^]*${id}.*410`));
  assert.doesNotMatch(await statusOf(await daemon.addTenant("other")), /disabled/);

  status = 200;
  await daemon.expect(200, "POST", `/v1/endpoints/${id}/resume`);
  assert.equal(await gauge(daemon, "auto_disabled_endpoints"), 0);
  assert.doesNotMatch(await statusOf(daemon), /has disabled/);
  await daemon.expect(200, "POST", `/v1/endpoints/${id}/replay`, { since: "2020-01-01T00:00:00Z", which: "missing" });
  assert.equal(JSON.parse((await receiver.received(2))[1].body).type, ORDER.type);
  await daemon.drained();
  assert.equal(receiver.requests.length, 2);
});

scenario("a tenant cannot pass its quota with notices about certificates", async (world) => {
  const daemon = await startDaemon(world);
  const tls = await (await makeAuthority(world)).issue("DNS:erp.test");
  const shop = await daemon.addTenant("shop", { quota: { pending: 5 } });
  const endpoint = { events: ["hookspool.*"], state: "paused", tls };
  const endpoints = [1, 2, 3, 4].map((number) => ({ ...endpoint, url: `https://127.0.0.1:1/${number}` }));
  await shop.expect(200, "PUT", "/v1/tenants/shop/endpoints", { endpoints });
  // Each notice makes four deliveries, so the second one reaches the quota.
  await until(() => daemon.log.filter(({ message }) => message.startsWith("a notice was left out")).length === 2);
  await until(async () => (await shop.get("/v1/queue")).pending === 8);
});

scenario("an endpoint that was disabled by hand starts afresh when it is resumed", async (world) => {
  const args = ["--disable-after", "1s"];
  let daemon = await startDaemon(world, { args });
  const { id } = await daemon.register({ url: (await startReceiver(world, { answer: () => 500 })).url, retry: [] });
  await daemon.attempted((await daemon.submit()).deliveries[0]);
  const failedBy = Date.now();
  await daemon.expect(200, "PATCH", `/v1/endpoints/${id}`, { state: "disabled" });
  daemon = await restarted(daemon, "SIGTERM", { args });
  await until(() => Date.now() > failedBy + 1000);
  await daemon.expect(200, "POST", `/v1/endpoints/${id}/resume`);
  await daemon.attempted((await daemon.submit()).deliveries[0]);
  // Changes take their turns, so this one comes after any disabling.
  assert.equal((await daemon.expect(200, "PATCH", `/v1/endpoints/${id}`, { name: "shop" })).state, "active");
});

scenario("each client certificate that expires within 14 days is announced once", async (world) => {
  let daemon = await startDaemon(world);
  const authority = await makeAuthority(world);
  const lasting = (days) => authority.issue("DNS:erp.test", { days });
  const chat = await startChat(world, daemon, "hookspool.*");
  const url = "https://127.0.0.1:1/hook";
  await daemon.register({ url, tls: await lasting(15) });
  const { id } = await daemon.register({ url, tls: await lasting(13) });

  const [{ type, data }] = await chat.heard(1);
  assert.deepEqual([type, data.endpoint_id, data.subject], ["hookspool.certificate.expiring", id, "CN=receiver"]);
  assert.equal(Math.round((Date.parse(data.expires_at) - Date.now()) / 86_400_000), 13);

  daemon = await restarted(daemon, "SIGKILL");
  await until(async () => (await gauge(daemon, "expiring_certificates")) === 1);
  assert.match(await statusOf(daemon), new RegExp(`Renew the client certificate of 1 endpoint[^]*${id}.*CN=receiver`));
  await daemon.expect(200, "PATCH", `/v1/endpoints/${id}`, { tls: await lasting(2) });
  assert.ok((await chat.heard(2))[1].data.expires_at < data.expires_at);

  await daemon.expect(200, "PATCH", `/v1/endpoints/${id}`, { tls: await lasting(400) });
  await until(async () => (await gauge(daemon, "expiring_certificates")) === 0);
  assert.equal((await daemon.get("/v1/events")).items.length, 2);
});
