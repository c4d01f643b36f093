// Reading a tenant's list of endpoints, and sending it back.
import assert from "node:assert/strict";
import { assertProblem, startDaemon } from "../support/daemon.js";
import { LIBRARIES } from "../support/libraries.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const PATH = "/v1/tenants/shop/endpoints";
const timeless = (list) => list.map((endpoint) => ({ ...endpoint, updated_at: null }));

scenario("a list that is read can be changed and sent back, and loses no secret", async (world) => {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  const { url } = receiver;
  await daemon.expect(404, "GET", PATH);
  const oauth2 = { token_url: `${url}/token`, client_id: "c", client_secret: "hush" };
  const written = await daemon.expect(200, "PUT", PATH, {
    endpoints: [
      { url, headers: { "X-Key": "hush" }, username: "u", password: "hush", retry: [], filter: { "/a": 1 } },
      { url: `${url}/oauth`, oauth2, state: "paused" },
      { url: `${url}/goes`, name: "Goes" },
    ],
  });
  assert.deepEqual(written.deleted, []);
  await daemon.register({ url, tenant: "shop", state: "disabled" });

  const read = await daemon.get(PATH);
  assert.deepEqual(Object.keys(read), ["endpoints"]);
  assert.doesNotMatch(JSON.stringify(read), /hush|whsec_/);
  const same = await daemon.expect(200, "PUT", PATH, read);
  assert.deepEqual([timeless(same.endpoints), same.deleted], [timeless(read.endpoints), []]);

  const [first, second, third, twin] = read.endpoints;
  const changed = await daemon.expect(200, "PUT", PATH, {
    endpoints: [{ url: second.url }, { ...first, url: `${url}/moved` }, { ...second, url: `${url}/on` }, twin],
  });
  assert.deepEqual(changed.deleted, [{ id: third.id, name: "Goes", url: third.url }]);
  assert.deepEqual(
    changed.endpoints.map(({ id }) => read.endpoints.findIndex((endpoint) => endpoint.id === id)),
    [-1, 0, 1, 3],
  );
  await daemon.expect(200, "POST", `/v1/endpoints/${first.id}/test`);
  const [request] = receiver.requests;
  assert.deepEqual(
    [request.target, request.headers["x-key"], request.headers.authorization],
    ["/hook/moved", "hush", `Basic ${btoa("u:hush")}`],
  );
  assert.ok(LIBRARIES.standard[0](written.endpoints[0].secret, request));

  const [bare] = (await daemon.expect(200, "PUT", PATH, { endpoints: [{ id: first.id, url }] })).endpoints;
  assert.deepEqual([bare.id, bare.headers, bare.username], [first.id, [], null]);
});

scenario("an entry cannot take stored credentials to another origin or another tenant", async (world) => {
  const daemon = await startDaemon(world);
  const entry = { url: "https://shop.test/in", username: "u", password: "hush" };
  await daemon.expect(200, "PUT", PATH, { endpoints: [entry] });
  const [read] = (await daemon.get(PATH)).endpoints;
  for (const [field, endpoints] of [
    ["endpoints[0].password", [{ ...read, url: "https://other.test/in" }]],
    ["endpoints[1].id", [read, { ...read, url: "https://shop.test/copy" }]],
    ["endpoints[0].id", [{ ...read, id: "7" }]],
  ]) {
    const answer = await daemon.call("PUT", PATH, { endpoints });
    assertProblem(answer, 422, answer.json.code, { field });
  }
  const copy = { ...read, tenant: null, profile: "adobe-eqp" };
  assertProblem(await daemon.call("PUT", "/v1/tenants/other/endpoints", { endpoints: [copy] }), 422, "missing_field", {
    field: "endpoints[0].password",
  });
});

scenario("a list is read under a profile's name for it, and hides no endpoint there", async (world) => {
  const daemon = await startDaemon(world);
  const entry = { name: "EQP", url: "https://shop.test/in", username: "key", password: "hush" };
  await daemon.expect(200, "PUT", PATH, { api_callbacks: [entry] });
  const both = await daemon.get(PATH);
  assert.deepEqual(both.api_callbacks, both.endpoints);
  await daemon.expect(200, "PUT", PATH, both);
  both.api_callbacks[0].name = "Renamed";
  assertProblem(await daemon.call("PUT", PATH, both), 422, "duplicate_field");
  await daemon.expect(200, "PUT", PATH, { api_callbacks: both.api_callbacks });

  await daemon.register({ url: "https://ops.test/", tenant: "shop", name: "Ops" });
  assert.deepEqual(Object.keys(await daemon.get(PATH)), ["endpoints"]);
  const mixed = await daemon.get(`${PATH}?as=api_callbacks`);
  assert.deepEqual(
    mixed.api_callbacks.map(({ name }) => name),
    ["Renamed", "Ops"],
  );
  assertProblem(await daemon.call("PUT", PATH, mixed), 422, "invalid_value", { field: "api_callbacks[1].profile" });
  assertProblem(await daemon.call("GET", `${PATH}?as=api_callback`), 422, "invalid_value", { detail: /Did you mean/ });
});

scenario("a tenant with more endpoints than one list can have is sent to the pages", async (world) => {
  const daemon = await startDaemon(world);
  const endpoints = Array.from({ length: 1000 }, (_, number) => ({ url: `https://shop.test/${number}` }));
  await daemon.expect(200, "PUT", PATH, { endpoints });
  assert.deepEqual((await daemon.expect(200, "PUT", PATH, await daemon.get(PATH))).deleted, []);
  await daemon.register({ url: "https://shop.test/more", tenant: "shop" });
  assertProblem(await daemon.call("GET", PATH), 409, "conflict", { detail: /GET \/v1\/endpoints/ });
});
