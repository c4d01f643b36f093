// A real gateway in front of a receiver that is down.
import assert from "node:assert/strict";
import { makeAuthority } from "../support/authority.js";
import { ORDER, startDaemon } from "../support/daemon.js";
import { startNginx } from "../support/nginx.js";
import { freePorts } from "../support/ports.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

scenario("a backlog survives an outage behind nginx, also with the status that a CDN gives it", async (world) => {
  const authority = await makeAuthority(world);
  const [port] = await freePorts(1);
  const relay = `location / { proxy_pass http://127.0.0.1:${port}; }`;
  const sites = { plain: relay, cdn: `${relay} error_page 502 = @down; location @down { return 521; }` };
  const origins = await startNginx(world, { tls: await authority.issue("IP:127.0.0.1"), sites });
  const daemon = await startDaemon(world, { args: ["--ca-file", authority.file] });
  const endpoints = [];
  for (const url of Object.values(origins)) endpoints.push(await daemon.register({ url, retry: ["1h", "1h"] }));
  await daemon.expect(202, "POST", "/v1/events/batch", Array(40).fill(ORDER));

  const states = async () => (await daemon.get("/v1/queue")).items.map(({ state }) => state);
  await until(async () => (await states()).join() === "suspended,suspended");
  const receiver = await startReceiver(world, { port });
  for (const { id } of endpoints) await daemon.expect(200, "POST", `/v1/endpoints/${id}/flush`);
  await daemon.drained();
  assert.equal(new Set(receiver.requests.map(({ id }) => id)).size, 80);
});
