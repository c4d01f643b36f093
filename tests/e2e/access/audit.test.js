// The audit trail.
import assert from "node:assert/strict";
import { startDaemon } from "../support/daemon.js";
import { probesOf, send, takeBackup } from "../support/probes.js";
import { scenario } from "../support/scenario.js";
import { settleTenant, readyForProbes } from "../support/tenants.js";

const trail = async (daemon) => (await daemon.get("/v1/audit?limit=1000")).items;

scenario("every change leaves one entry, and a read or a submission none", async (world) => {
  const daemon = await startDaemon(world);
  const kestrel = await readyForProbes(world, daemon, await settleTenant(world, daemon, "kestrel"));
  const backup = await takeBackup(daemon);
  const key = await daemon.makeKey({ role: "admin", name: "Ann" });
  const [found, expected] = [[], []];
  for (const probe of probesOf(kestrel, backup)) {
    const { route, id, body = {} } = probe;
    const known = (await trail(daemon)).length;
    const { status, text } = await send(daemon.admin, probe, key.headers);
    assert.equal(status, probe.ok, route);
    for (const { key_id, key_name, tenant, action, subject, fields } of (await trail(daemon)).slice(0, -known)) {
      found.push({ key_id, key_name, tenant, action, subject, fields: [...fields].sort() });
    }
    if (/^(GET|POST \/v1\/events)|\/preview$/.test(route) || status >= 400) continue;
    const subject = probe.subject ?? (probe.isAboutItsAnswer ? undefined : id) ?? JSON.parse(text).id;
    expected.push({
      ...{ key_id: key.id, key_name: "Ann", tenant: /backups|event-types/.test(route) ? null : "kestrel" },
      ...{ action: route, subject, fields: Object.keys(body).sort() },
    });
  }
  assert.deepEqual(found, expected);
});

scenario("a refusal and a dry run leave no entry", async (world) => {
  const daemon = await startDaemon(world);
  const { endpoint, pending } = await settleTenant(world, daemon, "kestrel");
  const reader = await daemon.makeKey({ role: "read" });
  const before = await trail(daemon);
  const dryRun = { since: "2020-01-01T00:00:00Z", which: "all", dry_run: true };
  await daemon.expect(200, "POST", `/v1/endpoints/${endpoint}/replay`, dryRun);
  await daemon.expect(200, "POST", "/v1/erasures", { tenant: "kestrel", dry_run: true });
  await daemon.expect(403, "POST", `/v1/endpoints/${endpoint}/pause`, undefined, reader);
  await daemon.expect(404, "DELETE", "/v1/endpoints/nothing");
  await daemon.expect(409, "POST", `/v1/deliveries/${pending}/dismiss`);
  await daemon.expect(422, "PATCH", `/v1/endpoints/${endpoint}`, { timeout: "soon" });
  assert.deepEqual(await trail(daemon), before);
});

scenario("the trail holds no value, and outlasts its key and a crash", async (world) => {
  const first = await startDaemon(world);
  const key = await first.makeKey({ role: "admin", name: "Ann" });
  const body = { url: "http://127.0.0.1:1/hush", username: "hush", password: "hush", headers: { "X-hush": "hush" } };
  const { secret } = await first.expect(201, "POST", "/v1/endpoints", body, key);
  await first.expect(204, "DELETE", `/v1/keys/${key.id}`);
  await first.endWith("SIGKILL");

  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  const page = await daemon.get("/v1/audit?limit=2");
  const entries = [...page.items, ...(await daemon.get(`/v1/audit?cursor=${page.next_cursor}`)).items];
  assert.deepEqual(
    entries.map(({ action, key_id, key_name, tenant }) => [action, key_id, key_name, tenant]),
    [
      ["DELETE /v1/keys/{id}", null, null, null],
      ["POST /v1/endpoints", key.id, "Ann", "default"],
      ["POST /v1/keys", null, null, null],
    ],
  );
  for (const value of ["hush", secret, key.token]) assert.ok(!JSON.stringify(entries).includes(value), value);
});
