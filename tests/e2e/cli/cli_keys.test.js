// Keys, tenants and the audit trail from the command line, and the other commands when they are given a key.
import assert from "node:assert/strict";
import { ORDER, startDaemon } from "../support/daemon.js";
import { BINARY, output, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";
import { settleTenant } from "../support/tenants.js";

/** The command line of whoever holds `token`. */
function holding(world, daemon, token = daemon.token) {
  const call = (words) => [world, [BINARY, ...words, "--url", daemon.admin], { env: { HOOKSPOOL_ADMIN_TOKEN: token } }];
  const text = (...words) => output(...call(words));
  return {
    text,
    json: async (...words) => JSON.parse(await text(...words, "--json")),
    async refusal(status, ...words) {
      const program = await run(...call(words));
      assert.deepEqual([program.status, program.stdout], [status, ""], program.stderr);
      return program.stderr;
    },
  };
}

scenario("a key is added, listed without its token, and deleted", async (world) => {
  const daemon = await startDaemon(world);
  const { text, json, refusal } = holding(world, daemon);
  const added = await text("key", "add", "read", "--tenant", "default", "--name", "Help desk");
  assert.match(added, /not shown again/);
  const [id, token] = ["id", "token"].map((name) => new RegExp(`^${name} +(\\S+)$`, "m").exec(added)[1]);
  const holder = holding(world, daemon, token);
  await holder.text("log");
  const wide = await json("key", "add", "submit");

  const table = await text("key", "list");
  assert.match(
    table,
    new RegExp(`^KEY .*\n${wide.id} +submit +\\(all\\) .*\n${id} +read +default +\\S+ +Help desk\n$`),
  );
  assert.deepEqual(await json("key", "list"), await daemon.get("/v1/keys"));

  assert.ok(!(await refusal(1, "key", "delete", token)).includes(token));
  assert.match(await text("key", "delete", id), /revoked/);
  assert.match(await holder.refusal(1, "log"), /Is it revoked/);
  assert.match(await refusal(1, "key", "delete", id), new RegExp(id));
});

scenario("no key is made without a role, or for an empty tenant", async (world) => {
  const daemon = await startDaemon(world);
  const { refusal } = holding(world, daemon);
  assert.match(await refusal(2, "key", "add"), /ROLE is missing/);
  assert.match(await refusal(1, "key", "add", "reed"), /read/);
  assert.match(await refusal(1, "key", "add", "admin", "--tenant", ""), /--tenant is empty/);
  assert.deepEqual((await daemon.get("/v1/keys")).items, []);
});

scenario("a key is given an expiry and a limit on callbacks, and the list shows them", async (world) => {
  const daemon = await startDaemon(world);
  const { text, json, refusal } = holding(world, daemon);
  assert.match(await refusal(1, "key", "add", "submit", "--expires-at", ""), /--expires-at.*how long from now/);
  assert.match(await refusal(1, "key", "add", "submit", "--callbacks", ""), /--callbacks is empty/);
  await text("key", "add", "read");
  await text("key", "add", "submit", "--expires-at", "2099-01-01T09:00:00+09:00", "--callbacks", "none");
  assert.match(
    await text("key", "list"),
    /^KEY .* EXPIRES +CALLBACKS +NAME\n.* 2099-01-01T00:00:00Z +none +-\n.* never +any +-\n$/,
  );

  const { expires_at } = await json("key", "add", "read", "--expires-at", "2h");
  assert.equal(Math.round((Date.parse(expires_at) - Date.now()) / 3_600_000), 2);
});

scenario("a command with an expired key says that it has expired", async (world) => {
  const daemon = await startDaemon(world);
  const key = await daemon.makeKey({ role: "read", expires_at: new Date(Date.now() + 1500).toISOString() });
  await until(async () => (await daemon.call("GET", "/v1/caller", undefined, key)).status === 401);
  assert.match(await holding(world, daemon, key.token).refusal(1, "log"), /HOOKSPOOL_ADMIN_TOKEN.*expired/);
});

scenario("tenant quota changes only the limits that are named, and makes no tenant", async (world) => {
  const daemon = await startDaemon(world);
  await daemon.expect(201, "PUT", "/v1/tenants/acme", { name: "Acme Ltd" });
  const { text, json, refusal } = holding(world, daemon);
  const set = async (...flags) => (await json("tenant", "quota", "acme", ...flags)).quota;
  assert.deepEqual(await set("--events", "100/s", "--pending", "5"), { events: "100/s", pending: 5, endpoints: null });
  assert.deepEqual(await set("--pending", "none", "--endpoints", "0"), {
    events: "100/s",
    pending: null,
    endpoints: 0,
  });
  await text("tenant", "alias", "acme", "1001");
  assert.match(await text("tenant", "list"), /^acme +100\/s +none +0 +\S+ +1001 +Acme Ltd$/m);
  assert.match(await text("tenant", "show", "acme"), /^quota\.events +100\/s\nquota\.pending +none$/m);

  assert.match(await refusal(1, "tenant", "quota", "acme"), /Say what to change/);
  assert.match(await refusal(1, "tenant", "quota", "acme", "--events", ""), /--events is empty/);
  assert.match(await refusal(1, "tenant", "quota", "acme", "--pending", "many"), /whole number/);
  assert.match(await refusal(1, "tenant", "quota", "acne", "--pending", "1"), /acne/);
  await daemon.expect(404, "GET", "/v1/tenants/acne");
  assert.equal(await set("--events", "none", "--endpoints", "none"), null);
});

scenario("queue shows a callback lane with its tenant, and flush-callbacks sends it", async (world) => {
  const daemon = await startDaemon(world);
  const statuses = [500];
  const receiver = await startReceiver(world, { answer: () => statuses.shift() ?? 200 });
  await daemon.attempted((await daemon.submit({ ...ORDER, webhook_url: receiver.url })).deliveries[0]);
  await until(async () => (await daemon.get("/v1/queue")).items.length === 1);
  const { text } = holding(world, daemon);
  assert.match(await text("queue"), /^\(callbacks\) .* default +- +http:\/\/127\.0\.0\.1:\d+/m);

  const flush = (...flags) => text("tenant", "flush-callbacks", "default", ...flags);
  assert.equal(await flush("--origin", "https://other.example"), "0 retries are due now.\n");
  assert.equal(await flush(), "1 retry is due now.\n");
  await receiver.received(2);
});

scenario("audit says who changed what, newest first", async (world) => {
  const daemon = await startDaemon(world);
  const { endpoint } = await settleTenant(world, daemon, "kestrel");
  const key = await daemon.makeKey({ role: "admin", name: "Ann" });
  await holding(world, daemon, key.token).text("endpoint", "update", endpoint, "--timeout", "5s");

  const { text, json } = holding(world, daemon);
  const [heading, ...rows] = (await text("audit", "--limit", "2"))
    .trimEnd()
    .split("\n")
    .map((line) => line.split(/ {2,}/));
  assert.deepEqual(heading, ["AT", "BY", "NAME", "TENANT", "ACTION", "SUBJECT", "FIELDS"]);
  assert.match(rows[0][0], /^[\d-]+T[\d:]+Z$/);
  assert.deepEqual(
    rows.map((row) => row.slice(1)),
    [
      [key.id, "Ann", "kestrel", "PATCH /v1/endpoints/{id}", endpoint, "timeout"],
      ["admin token", "-", "-", "POST /v1/keys", key.id, "role, name"],
    ],
  );
  assert.deepEqual(await json("audit", "--all", "--tenant", "kestrel"), await daemon.get("/v1/audit?tenant=kestrel"));
});

scenario("with a read key or a tenant's, commands show what it opens and say why not", async (world) => {
  const daemon = await startDaemon(world);
  const kestrel = await settleTenant(world, daemon, "kestrel");
  await settleTenant(world, daemon, "walrus", 3);
  const holder = async (fields) => holding(world, daemon, (await daemon.makeKey(fields)).token);

  const reader = await holder({ role: "read" });
  const whole = await reader.json("status");
  assert.deepEqual([whole.tenant, whole.exceptions, whole.last_24h.accepted], [undefined, 5, 7]);
  assert.match(await reader.refusal(1, "retry", kestrel.failed[0]), /admin[^]*came from HOOKSPOOL_ADMIN_TOKEN/);

  const customer = await holder({ role: "read", tenant: "kestrel" });
  const own = await customer.json("status");
  assert.deepEqual([own.tenant, own.exceptions, own.last_24h], ["kestrel", 2, null]);
  for (const words of [["status"], ["queue"], ["log"], ["endpoint", "list"], ["show", "kestrel-1"]]) {
    const printed = await customer.text(...words);
    assert.match(printed, /kestrel/);
    assert.doesNotMatch(printed, /walrus|last_24h/);
  }

  const producer = await holder({ role: "submit", tenant: "kestrel" });
  assert.match(await producer.text("send", "invoice.sent", "{}"), /is stored, with 1 delivery/);
});
