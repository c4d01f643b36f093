// The profile that a tenant's callbacks and new endpoints get when they name none.
import assert from "node:assert/strict";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ORDER, assertProblem, launchDaemon, startDaemon } from "../support/daemon.js";
import { insert, outboxReaches, startProducer } from "../support/outbox.js";
import { BINARY, output, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const PATH = "/v1/tenants/shop";

scenario("a callback or a new endpoint that names no profile gets its tenant's", async (world) => {
  const first = await startDaemon(world);
  const receiver = await startReceiver(world);
  const { url } = receiver;
  const shop = await first.addTenant("shop");
  assertProblem(await shop.call("PUT", PATH, { default_profile: "githb" }), 422, "invalid_value", {
    field: "default_profile",
    detail: /Did you mean `github`/,
  });
  await shop.expect(200, "PUT", PATH, { default_profile: "github" });
  assert.equal((await shop.expect(200, "PUT", PATH, { name: "Shop" })).default_profile, "github");
  await first.stop();

  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  const isFromGithub = async (fields) => {
    await daemon.attempted((await daemon.submit({ ...ORDER, tenant: "shop", ...fields })).deliveries[0]);
    return "x-github-event" in receiver.requests.at(-1).headers;
  };
  assert.ok(await isFromGithub({ webhook_url: url, idempotency_key: "k" }));
  assert.ok(await isFromGithub({ callback: { url, profile: null } }));
  assert.ok(!(await isFromGithub({ callback: { url, profile: "standard" } })));
  assert.ok(!(await isFromGithub({ webhook_url: url, tenant: "default" })));

  const named = await daemon.register({ url, tenant: "shop", profile: "standard" });
  const profiles = [
    named,
    await daemon.register({ url }),
    await daemon.register({ url, tenant: "shop" }),
    await daemon.expect(200, "PATCH", `/v1/endpoints/${named.id}`, { name: "Renamed" }),
    await daemon.expect(200, "PATCH", `/v1/endpoints/${named.id}`, { profile: null }),
    (await daemon.expect(200, "PUT", `${PATH}/endpoints`, { endpoints: [{ url: `${url}/new` }] })).endpoints[0],
  ].map(({ profile }) => profile);
  assert.deepEqual(profiles, ["standard", "standard", "github", "standard", "github", "github"]);

  assert.ok(!("default_profile" in (await daemon.expect(200, "PUT", PATH, { default_profile: null }))));
  const repeat = { ...ORDER, tenant: "shop", webhook_url: url, idempotency_key: "k" };
  assert.equal((await daemon.expect(200, "POST", "/v1/events", repeat)).warnings, undefined);
});

scenario("a producer's callback is judged by the profile that it really gets, also from an outbox", async (world) => {
  const [producer, receiver] = await Promise.all([startProducer(world), startReceiver(world)]);
  const { url } = receiver;
  const daemon = await startDaemon(world, { args: producer.args });
  await daemon.expect(201, "PUT", PATH, { default_profile: "order-callback" });
  await daemon.expect(201, "PUT", "/v1/tenants/docs", { default_profile: "symagedocs" });
  const data = { ok: true, order_id: "3f2b8c1e-5d47-4a9b-b6e0-7c1d2a9f4e58" };
  const event = { type: "t", tenant: "shop", data, webhook_url: url };
  const key = daemon.withKey(await daemon.makeKey({ role: "submit" }));
  assertProblem(await key.offer(event), 403, "forbidden", { field: "webhook_url", detail: /sends the secret itself/ });

  await producer.sql(
    insert({ ...event, data: JSON.stringify(data) }) +
      insert({ type: "job.created", tenant: "docs", data: '{"job_id": 1}', webhook_url: url }) +
      insert({ type: "job.completed", tenant: "docs", data: '{"job_id": 1}' }),
  );
  const { first_marked } = await outboxReaches(daemon, { waiting: 0, marked: 1 });
  assert.match(first_marked[0].error, /sends the secret itself/);
  const types = (await receiver.received(2)).map(({ headers }) => headers["x-symagedocs-event"]);
  assert.deepEqual(types.sort(), ["job.completed", "job.created"]);

  await daemon.submit(event);
  const { warnings } = await key.submit({ ...ORDER, tenant: "docs", callback: { url, events: ["job.complete"] } });
  assert.match(warnings.join(), /Did you mean `job.completed`/);
});

scenario("a reload or a start that would lose a tenant's default profile is refused", async (world) => {
  const folder = world.folder();
  const file = join(folder, "own.toml");
  writeFileSync(file, 'description = "Our own"');
  const options = { dataDir: world.folder(), args: ["--profile-dir", folder] };
  const daemon = await startDaemon(world, options);
  await daemon.expect(201, "PUT", PATH, { default_profile: "own" });
  rmSync(file);
  assert.match((await daemon.reload()).cause, /"shop" has the default_profile own/);
  await daemon.stop();

  const { status, stderr } = await (await launchDaemon(world, options)).ended();
  assert.equal(status, 1);
  assert.match(stderr, /shop.* has the default_profile own.*--profile-dir/);
});

scenario("the command line sets and removes a default profile, and makes no tenant", async (world) => {
  const daemon = await startDaemon(world);
  const call = (...words) => [
    world,
    [BINARY, "tenant", "default-profile", ...words, "--url", daemon.admin],
    { env: { HOOKSPOOL_ADMIN_TOKEN: daemon.token } },
  ];
  assert.match(await output(...call("default", "stripe")), /^default_profile +stripe$/m);
  assert.doesNotMatch(await output(...call("default", "none")), /default_profile/);
  assert.match((await run(...call("shop", "stripe"))).stderr, /no tenant "shop"/);
});
