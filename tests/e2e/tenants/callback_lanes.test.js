// Each tenant has a lane of its own for its callbacks to an origin.
import assert from "node:assert/strict";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

scenario("a Retry-After holds only one tenant's callbacks, until a flush releases them", async (world) => {
  const daemon = await startDaemon(world);
  const [alpha, beta] = [await daemon.addTenant("alpha"), await daemon.addTenant("beta")];
  let isRefusing = true;
  const answer = ({ target, response }) =>
    isRefusing && target.endsWith("/alpha") ? void response.writeHead(429, { "Retry-After": "86400" }).end() : 200;
  const [shared, second] = [await startReceiver(world, { answer }), await startReceiver(world, { answer })];
  const callBack = async (caller, { url }) =>
    (await caller.submit({ ...ORDER, webhook_url: `${url}/${caller.key.tenant}` })).deliveries[0];

  const refused = [await callBack(alpha, shared), await callBack(alpha, second)];
  for (const id of refused) await alpha.attempted(id);
  const held = await callBack(alpha, shared);
  assert.equal((await beta.attempted(await callBack(beta, shared))).state, "succeeded");
  assert.equal((await alpha.get(`/v1/deliveries/${held}`)).attempt_count, 0);

  const lanesOf = async (caller) =>
    (await caller.get("/v1/queue")).items.map((lane) => [lane.tenant, lane.endpoint_id, lane.origin, lane.pending]);
  const lanes = [
    ["alpha", null, new URL(shared.url).origin, 2],
    ["alpha", null, new URL(second.url).origin, 1],
  ];
  assert.deepEqual([await lanesOf(daemon), await lanesOf(alpha), await lanesOf(beta)], [lanes, lanes, []]);

  const path = "/v1/tenants/alpha/flush-callbacks";
  assertProblem(await beta.call("POST", path), 403, "forbidden");
  assertProblem(await daemon.call("POST", "/v1/tenants/nobody/flush-callbacks"), 404, "not_found");
  assert.deepEqual(await beta.expect(200, "POST", "/v1/tenants/beta/flush-callbacks"), { count: 0 });

  isRefusing = false;
  assert.deepEqual(await alpha.expect(200, "POST", path, { origin: `${shared.url}/any/path` }), { count: 1 });
  await alpha.attempted(refused[0], 2);
  await alpha.attempted(held);
  assert.equal(second.requests.length, 1);
  assert.deepEqual(await daemon.expect(200, "POST", path), { count: 1 });
  await daemon.drained();
  assert.match((await alpha.get("/v1/audit")).items[0].action, /flush.callbacks/);
});
