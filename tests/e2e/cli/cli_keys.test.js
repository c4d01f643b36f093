// Keys and the audit trail from the command line, and the other commands when they are given a key.
import assert from "node:assert/strict";
import { startDaemon } from "../support/daemon.js";
import { BINARY, output, run } from "../support/program.js";
import { scenario } from "../support/scenario.js";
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
