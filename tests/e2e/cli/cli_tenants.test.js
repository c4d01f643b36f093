// A customer's tenant, portal links and event types, from the command line.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { assertEnds, fieldOf, operate, tried } from "../support/command_line.js";
import { ORDER, WITH_PORTAL } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

scenario("a tenant is added, named, given a new secret, erased and deleted", async (world) => {
  const { daemon, text, json, attempt } = await operate(world);
  const id = "Müller & Co/1";
  const path = `/v1/tenants/${encodeURIComponent(id)}`;
  const added = await text("tenant", "add", id, "--name", "Müller", "--pending", "9", "--default-profile", "github");
  assert.match(added, /\nsecret +whsec_\S+\n\nKeep the secret now/);
  const stored = await daemon.get(path);
  assert.deepEqual([stored.name, stored.quota.pending, stored.default_profile], ["Müller", 9, "github"]);
  assertEnds(await attempt("tenant", "add", id, "--name", "Another"), 1, /exists already/);
  assert.deepEqual(await json("tenant", "show", id), stored);

  assert.deepEqual(await json("tenant", "name", id, "Müller KG"), { ...stored, name: "Müller KG" });
  assert.equal((await json("tenant", "name", id, "--clear")).name, null);
  assertEnds(await attempt("tenant", "name", id), 2, /TEXT is missing/);
  assertEnds(await attempt("tenant", "name", id, " "), 1, /--clear/);
  assertEnds(await attempt("tenant", "name", "acne", "Acme"), 1, /acne/);
  await daemon.expect(404, "GET", "/v1/tenants/acne");

  assertEnds(await attempt("tenant", "secret", id), 1, /never shown.*--rotate/);
  assert.equal((await daemon.get(path)).overlap_until, null);
  const rotated = await text("tenant", "secret", id, "--rotate");
  assert.match(fieldOf(rotated, "secret"), /^whsec_/);
  assert.notEqual(fieldOf(rotated, "secret"), fieldOf(added, "secret"));
  assert.equal((await json("tenant", "secret", id, "--rotate", "--secret", "my own")).secret, "my own");

  const events = [];
  for (const reference of ["one", "two"]) events.push(await daemon.submit({ ...ORDER, tenant: id, reference }));
  assert.equal(await text("tenant", "erase", id, "--dry-run"), "It would erase the data of 2 events.\n");
  assert.equal(await text("tenant", "erase", id, "--reference", "one"), "Erased the data of 1 event.\n");
  assert.match(await text("tenant", "delete", id), /It is deleted[^]*hookspool tenant erase/);
  await daemon.expect(404, "GET", path);
  assert.deepEqual((await daemon.get(`/v1/events/${events[1].id}`)).data, ORDER.data);
  assert.equal((await json("tenant", "erase", id)).count, 1);
  assertEnds(await attempt("tenant", "delete", "default"), 1, /always exists/);
});

scenario("portal links are made, listed without their tokens, and revoked", async (world) => {
  const { daemon, text, json, attempt } = await operate(world, { args: WITH_PORTAL });
  await text("tenant", "add", "acme");
  const links = (...words) => ["tenant", "portal-link", ...words];
  const signIn = (url) => {
    const headers = { Authorization: `Bearer ${url.split("#link=")[1]}` };
    return daemon.call("GET", "/v1/caller", undefined, { at: daemon.portal, headers });
  };

  const printed = await text(...links("add", "acme", "--read-only", "--expires-in", "7d", "--name", "Jo"));
  const first = { id: fieldOf(printed, "id"), url: fieldOf(printed, "url") };
  assert.ok(first.url.startsWith(`${daemon.portal}/#link=`), printed);
  const { role, tenant, expires_at } = (await signIn(first.url)).json;
  assert.deepEqual([role, tenant, Math.round((Date.parse(expires_at) - Date.now()) / 86_400_000)], ["read", "acme", 7]);
  const second = await json(...links("add", "acme"));
  assert.equal((await signIn(second.url)).json.role, "admin");

  const table = await text(...links("list", "acme"));
  assert.match(table, new RegExp(`^LINK .*\n${second.id} .* false .*\n${first.id} .* true +Jo\n$`));
  assert.ok(!table.includes(second.token));

  const mistake = await attempt(...links("revoke", first.url));
  assertEnds(mistake, 1, /Give a link's id/);
  assert.ok(!mistake.stderr.includes("#link="));
  assertEnds(await attempt(...links("revoke")), 2, /LINK is missing/);
  assertEnds(await attempt(...links("add", "acme", "--expires-in", "31d")), 1, /30d/);

  await text(...links("revoke", first.id));
  assert.deepEqual([(await signIn(first.url)).status, (await signIn(second.url)).status], [401, 200]);
  await text(...links("revoke", "--tenant", "acme"));
  assert.equal((await signIn(second.url)).status, 401);
  assertEnds(await attempt(...links("list", "acme")), 0, /no portal link/);
});

scenario("endpoint add says when it has made a tenant, and when the URL is there already", async (world) => {
  const { attempt } = await operate(world);
  const { url } = await startReceiver(world);
  const add = (...flags) => attempt("endpoint", "add", url, ...flags);
  assertEnds(await add(), 0, /^$/);
  assertEnds(await add("--tenant", "acne"), 0, /^Note: .*acne.*\n$/);
  const again = await add();
  assertEnds(again, 0, /^Note: .*URL.*\n$/);
  assert.equal(fieldOf(again.stdout, "notes"), undefined);
  const scripted = await add("--json");
  assertEnds(scripted, 0, /^$/);
  assert.equal(JSON.parse(scripted.stdout).notes.length, 1);
});

scenario("an event type keeps what a change does not name, and gives a test its example", async (world) => {
  const { daemon, text, json, attempt } = await operate(world);
  const types = (...words) => ["event-type", ...words];
  const names = async (...words) => (await json(...types(...words))).items.map(({ name }) => name);
  const example = '{\n  "total": 19.90\n}';
  const file = join(world.folder(), "example.json");
  writeFileSync(file, `\ufeff${example}\n`);

  await text(...types("put", "order.paid", "--example-file", file, "--schema", '{"type": "object"}'));
  await text(...types("put", "order.paid", "--description", "It is\n\x1b[2Jpaid."));
  const shown = await text(...types("show", "order.paid"));
  assert.match(shown, /^description +It is \\u001b\[2Jpaid\.$/m);
  assert.match(shown, /\nschema +\{"type": "object"\}\nexample +\{\n {19}"total": 19\.90\n {17}\}\n$/);
  const receiver = await startReceiver(world);
  const { id } = await daemon.register({ url: receiver.url, profile: "standard-raw" });
  await text("endpoint", "test", id, "--type", "order.paid");
  assert.equal(receiver.requests[0].body, example);

  assert.equal((await json(...types("archive", "order.paid"))).archived, true);
  const cleared = await json(...types("put", "order.paid", "--clear", "schema"));
  assert.deepEqual([cleared.archived, cleared.schema, cleared.example], [true, null, { total: 19.9 }]);
  assert.deepEqual(await names("list"), []);
  assert.match(await text(...types("list", "--archived")), /^order\.paid +true +It is/m);
  await text(...types("archive", "order.paid", "--undo"));
  assert.deepEqual(await names("list"), ["order.paid"]);

  for (const type of ["order.paid", "order.payed"]) await tried(daemon, { type });
  assert.match(await text(...types("unlisted")), /^TYPE +LAST SUBMITTED\norder\.payed +20\S+\n$/);
  await text(...types("delete", "order.paid"));
  assert.deepEqual((await names("unlisted")).sort(), ["order.paid", "order.payed"]);

  for (const [words, cause] of [
    [["archive", "order.paid"], /order\.paid/],
    [["put", "a", "--example", "{total: 1}"], /--example: .*line 1/i],
    [["put", "a", "--clear", "shema"], /schema/],
    [["put", "a", "--clear", "example", "--example", "{}"], /both given and cleared/],
    [["show", " "], /Give an event type/],
  ]) {
    assertEnds(await attempt(...types(...words)), 1, cause);
  }
  assert.deepEqual(await names("list", "--archived"), []);
});
