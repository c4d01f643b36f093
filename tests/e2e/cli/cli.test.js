import assert from "node:assert/strict";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeAuthority } from "../support/authority.js";
import { assertEnds, operate, tried } from "../support/command_line.js";
import { ORDER, startDaemon } from "../support/daemon.js";
import { freePorts } from "../support/ports.js";
import { BINARY, Program, output, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

async function submitMany(daemon, count) {
  for (let left = count; left > 0; left -= 1000) {
    await daemon.expect(202, "POST", "/v1/events/batch", Array(Math.min(left, 1000)).fill(ORDER));
  }
}

scenario("send leaves the data as it is, from an argument, a file or a pipe", async (world) => {
  const { daemon, command, text, json } = await operate(world);
  const receiver = await startReceiver(world);
  await daemon.register({ url: receiver.url, profile: "standard-raw" });
  const data = '{ "total": 19.90,\n "id": 12345678901234567890123, "to": "Köln\\u00e9" }';
  const file = join(world.folder(), "order.json");
  writeFileSync(file, data);

  const first = await json("send", "order.paid", data, "--reference", "A&B 1", "--idempotency-key", "k");
  await text("send", "order.paid", "--file", file);
  await output(world, ["sh", "-c", 'cat "$0" | "$@"', file, ...command("send", "order.paid")]);
  assert.deepEqual(
    (await receiver.received(3)).map(({ body }) => body),
    [data, data, data],
  );
  assert.equal((await daemon.get(`/v1/events/${first.id}`)).reference, "A&B 1");
  assert.match(await text("send", "order.paid", data, "--idempotency-key", "k"), /was stored before/);
  assert.ok((await text("show", first.id, "--json")).includes(data));
  await text("send", "order.paid", "[1, 2]");
  assert.equal((await receiver.received(4))[3].body, "[1, 2]");
});

scenario("a refusal exits with 1, and a command that is not whole with 2", async (world) => {
  const { daemon, command, attempt } = await operate(world);
  const { id } = await daemon.register({ url: (await startReceiver(world)).url });
  for (const [words, status, cause] of [
    [["send", "order.paid", "{'a': 1}"], 1, /line 1/i],
    [["send"], 2, /TYPE is missing[^]*hookspool send order/],
    [["send", "a", "{}", "--file", "f"], 2, /do not go together/],
    [["log", "--csv", "--json"], 2, /do not go together/],
    [["log", "--since", "yesterday"], 1, /--since.*2h/],
    [["log", "--state", "faild", "--json"], 1, /failed/],
    [["show", "ERP-0"], 1, /No event has the reference/],
    [["show", " "], 1, /Give an id/],
    [["retry", "ERP-12345"], 1, /no delivery's id/],
    [["replay", id], 2, /--since is missing/],
    [["endpoint", "update", id], 1, /Say what to change/],
    [["endpoint", "delete", "shop"], 1, /no endpoint's id/],
    [["endpoint", "lst"], 2, /list/],
  ]) {
    const program = await attempt(...words);
    assertEnds(program, status, cause);
    assert.equal(program.stdout, "");
  }
  assertEnds(
    await run(world, ["sh", "-c", '"$@" > /dev/full', "sh", ...command("endpoint", "list")]),
    1,
    /Cannot write/,
  );
});

scenario("an endpoint is added, changed, tested, paused, rotated and deleted", async (world) => {
  const { daemon, text, json, attempt } = await operate(world);
  let status = 200;
  const receiver = await startReceiver(world, { answer: () => status });
  const fields = join(world.folder(), "fields.json");
  writeFileSync(fields, '{"description": "From a file"}');
  const { id, secret, ...added } = await json(
    ...["endpoint", "add", receiver.url, "--name", "Shop", "--events", "order.*, invoice.paid", "--retry", "none"],
    ...["--headers", "X-Team: a:b", "--max-concurrency", "3", "--filter", '{"/paid": true}', "--fields", fields],
  );
  const expected = { events: ["order.*", "invoice.paid"], retry: [], max_concurrency: 3, filter: { "/paid": true } };
  assert.deepEqual(added, { ...added, ...expected, description: "From a file" });
  assert.match(await text("endpoint", "list"), new RegExp(`^ENDPOINT .*\n${id} +active +default +Shop `));
  const shown = await text("endpoint", "show", id);
  assert.match(shown, /\nretry +none\n/);
  assert.ok(!shown.includes(secret));

  const changed = await json("endpoint", "update", id, "--to", `${receiver.url}/2`, "--clear", "max_concurrency");
  assert.deepEqual([changed.url, changed.max_concurrency, changed.name], [`${receiver.url}/2`, null, "Shop"]);
  assert.match(await text("endpoint", "test", id, "--type", "order.paid", "--data", "{}"), /outcome +succeeded/);
  assert.equal(receiver.requests[0].headers["x-team"], "a:b");
  status = 500;
  assertEnds(await attempt("endpoint", "test", id), 1, /did not take/);

  assert.equal(await text("endpoint", "pause", id), `${id} is paused.\n`);
  assert.equal((await json("endpoint", "resume", id)).state, "active");
  assert.equal(await text("endpoint", "flush", id), "0 retries are due now.\n");
  assert.match(await text("endpoint", "rotate", id, "--overlap", "1h"), /overlap_until[^]*\nsecret +whsec_/);
  await text("endpoint", "delete", id);
  await daemon.expect(404, "GET", `/v1/endpoints/${id}`);
});

scenario("show explains a reference, with nothing in it that steers a terminal", async (world) => {
  const { daemon, text, json } = await operate(world);
  const receiver = await startReceiver(world, {
    answer: ({ response }) => void response.writeHead(500).end("\x1b[2Jout of\nstock\u009b"),
  });
  const endpoint = await daemon.register({ url: receiver.url, retry: [] });
  const id = await tried(daemon);

  const story = await text("show", "ERP-12345");
  assert.match(story, new RegExp(`${id}[^]*failed[^]* 500 `));
  assert.ok(story.includes("The last reply: \\u001b[2Jout of stock\\u009b\n"), story);
  assert.equal((await json("show", "ERP-12345")).items[0].deliveries[0].id, id);
  assert.equal(await text("show", id, "--json"), (await daemon.call("GET", `/v1/deliveries/${id}`)).text);
  assert.match(await text("show", id, "--request"), /^POST http[^]*\[masked\][^]*ERP-12345/);
  assert.equal((await json("show", endpoint.id)).url, receiver.url);
  const key = await daemon.expect(201, "POST", "/v1/keys", { role: "submit", name: "ERP" });
  assert.match(await text("show", key.id), /name +ERP/);
});

scenario("exceptions are listed, retried and dismissed, and what is pending is cancelled", async (world) => {
  const { daemon, text, json, attempt } = await operate(world);
  let status = 500;
  const endpoint = await daemon.register({
    url: (await startReceiver(world, { answer: () => status })).url,
    retry: [],
  });
  const [a, b, c] = [await tried(daemon), await tried(daemon), await tried(daemon)];
  const exceptions = async () => (await json("log", "--exceptions")).items.map(({ id }) => id);
  assert.deepEqual(await exceptions(), [c, b, a]);

  status = 200;
  await text("retry", a, b);
  assert.equal((await daemon.attempted(b, 2)).state, "succeeded");
  await daemon.drained();
  await text("endpoint", "pause", endpoint.id);
  const [held] = (await daemon.submit()).deliveries;
  assert.match(await text("queue"), new RegExp(`${endpoint.id} +paused +1 +0 +1 [^]*1 pending, 1 exception\\.`));
  const summary = await json("status");
  assert.deepEqual([summary.ready, summary.pending, summary.exceptions, summary.last_24h.accepted], [true, 1, 1, 4]);
  assert.match(await text("status"), /log --exceptions/);

  assertEnds(await attempt("dismiss", a, c), 1, new RegExp(`${a}[^]*refused 1 of 2`));
  assert.deepEqual(await exceptions(), []);
  assert.equal((await json("cancel", held)).state, "cancelled");
});

scenario("log reads on past one page, and says when it has cut the list", async (world) => {
  const { daemon, json, attempt } = await operate(world);
  await daemon.register({ url: (await startReceiver(world)).url, state: "paused" });
  await submitMany(daemon, 1100);
  const all = await json("log", "--all", "--since", "1h");
  assert.deepEqual([new Set(all.items.map(({ id }) => id)).size, all.next_cursor], [1100, null]);
  assert.deepEqual((await json("log", "--limit", "1001")).items, all.items.slice(0, 1001));
  assert.deepEqual(await json("log", "--until", "1h"), { items: [], next_cursor: null });
  const table = await attempt("log");
  assertEnds(table, 0, /There are more/);
  assert.equal(table.stdout.trimEnd().split("\n").length, 51);
});

scenario("no cell of the CSV can become a formula", async (world) => {
  const { daemon, text } = await operate(world);
  await daemon.register({ url: (await startReceiver(world)).url, state: "paused" });
  for (const [reference, cell] of [
    ["ERP-1", "ERP-1"],
    ['=SUM(1,"2")', `"'=SUM(1,""2"")"`],
    ["+1", "'+1"],
    ["-1", "'-1"],
    ["@A1", "'@A1"],
    ["a;=1+1", "a;'=1+1"],
  ]) {
    await daemon.submit({ ...ORDER, reference });
    const [heading, row] = (await text("log", "--csv", "--limit", "1")).split("\r\n");
    assert.match(heading, /^id,.*,type,reference,event_id,/);
    assert.ok(row.includes(`,order.shipped,${cell},evt_`), row);
  }
});

scenario("log --follow prints what is new and what has changed, each once", async (world) => {
  const { daemon, command } = await operate(world);
  const endpoint = await daemon.register({ url: (await startReceiver(world)).url, state: "paused" });
  await daemon.submit();
  const [last] = (await daemon.submit()).deliveries;
  const follower = new Program(world, command("log", "--follow", "--json", "--limit", "1"));
  const lines = () =>
    follower.stdout
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  await until(() => lines().length > 0);
  assert.deepEqual(
    lines().map(({ id }) => id),
    [last],
  );

  await daemon.expect(200, "POST", `/v1/deliveries/${last}/cancel`);
  await until(() => lines().length > 1);
  assert.deepEqual([lines()[1].id, lines()[1].state], [last, "cancelled"]);
  await submitMany(daemon, 1100);
  await until(() => lines().length >= 1102);
  assert.equal(new Set(lines().map(({ id }) => id)).size, 1101);
  assert.ok(lines().every(({ endpoint_id }) => endpoint_id === endpoint.id));

  await daemon.endWith("SIGTERM");
  await until(() => /Waiting for it/.test(follower.stderr));
  assert.equal(lines().length, 1102);
});

scenario("replay counts in a dry run, and reports its progress apart from its result", async (world) => {
  const { daemon, json, attempt } = await operate(world);
  await submitMany(daemon, 1100);
  const { id } = await daemon.register({ url: (await startReceiver(world)).url, state: "paused" });
  const replay = ["replay", id, "--since", "1h", "--which", "missing"];
  assert.deepEqual(await json(...replay, "--dry-run"), { count: 1100, scanned: 1100, next_cursor: null });
  assert.deepEqual((await daemon.get("/v1/deliveries")).items, []);

  const real = await attempt(...replay);
  assertEnds(real, 0, /So far: 1000 deliveries/);
  assert.equal(real.stdout, "Replayed 1100 deliveries from 1100 events.\n");
  assert.equal((await daemon.get("/v1/queue")).pending, 1100);
});

scenario("the daemon is found by its settings, past any proxy", async (world) => {
  const daemon = await startDaemon(world);
  const proxy = await startReceiver(world);
  const { host, port } = new URL(daemon.admin);
  const config = join(world.folder(), "hookspool.toml");
  writeFileSync(config, `data_dir = "${daemon.dataDir}"\nadmin_listen = "0.0.0.0:${port}"\n`);
  const proxies = { HOOKSPOOL_PROXY: `http://127.0.0.1:${proxy.port}`, http_proxy: `http://127.0.0.1:${proxy.port}` };
  for (const [flags, env] of [
    [["--config", config], proxies],
    [[], { HOOKSPOOL_CONFIG: config }],
    [["--data-dir", daemon.dataDir], { HOOKSPOOL_ADMIN_LISTEN: host }],
    [["--url", daemon.admin], { HOOKSPOOL_ADMIN_TOKEN: daemon.token }],
  ]) {
    assert.equal(JSON.parse(await output(world, [BINARY, "status", "--json", ...flags], { env })).url, daemon.admin);
  }
  assert.deepEqual(proxy.connections, []);
});

scenario("an admin listener with TLS is reached by its settings, or by its URL and CA", async (world) => {
  const authority = await makeAuthority(world);
  const folder = world.folder();
  for (const [name, pem] of Object.entries(await authority.issue("IP:127.0.0.1")))
    writeFileSync(join(folder, name), pem);
  const config = join(folder, "hookspool.toml");
  writeFileSync(config, 'admin_tls_cert = "cert"\nadmin_tls_key = "key"\n');
  const daemon = await startDaemon(world, { args: ["--config", config] });
  const { host } = new URL((await daemon.logged("ready")).admin.replace(/^(\w+:\/\/)?/, "https://"));
  const list = (...flags) => run(world, [BINARY, "endpoint", "list", "--data-dir", daemon.dataDir, ...flags]);

  assertEnds(await list("--config", config, "--admin-listen", host), 0, /No endpoint matches/);
  assertEnds(await list("--url", `https://${host}`, "--ca-file", authority.file), 0, /No endpoint matches/);
  assertEnds(await list("--url", `https://${host}`), 1, /--ca-file/);
});

scenario("a missing daemon or token gets a hint, and no token is made or given away", async (world) => {
  const daemon = await startDaemon(world);
  const [port] = await freePorts(1);
  const closed = `127.0.0.1:${port}`;
  const status = (flags, env) => run(world, [BINARY, "status", ...flags], { env });

  assertEnds(await status(["--admin-listen", closed, "--data-dir", daemon.dataDir]), 1, /running\?.*hookspool serve/);
  assertEnds(
    await status(["--url", daemon.admin], { HOOKSPOOL_ADMIN_TOKEN: "wrong" }),
    1,
    /refused the token from HOOK/,
  );
  const empty = world.folder();
  assertEnds(await status(["--url", daemon.admin, "--data-dir", empty]), 1, /no admin token/);
  assert.deepEqual(readdirSync(empty), []);
  const receiver = await startReceiver(world);
  assertEnds(await status(["--url", receiver.url, "--data-dir", daemon.dataDir]), 1, /--to/);
  assert.deepEqual(receiver.connections, []);
});

scenario("config check finds what would stop a start, and writes nothing", async (world) => {
  const cwd = world.folder();
  const profiles = world.folder();
  writeFileSync(join(profiles, "mine.toml"), "timout = '5s'\n");
  const check = (settings) => {
    writeFileSync(join(cwd, "s.toml"), `data_dir = "data"\n${settings}\n`);
    return run(world, [BINARY, "config", "check", "--config", "s.toml"], { cwd });
  };
  const sound = await check('listen = "127.0.0.1:0"');
  assertEnds(sound, 0, /^$/);
  assert.match(sound.stdout, /listen +127.0.0.1:0[^]*are sound/);
  for (const [settings, cause] of [
    ["alow_net = []", /s\.toml:2.*allow_net/],
    [`profile_dir = "${profiles}"`, /mine\.toml:1/],
    ['default_profile = "githb"', /github/],
    ['tls_cert = "s.toml"', /--tls-key/],
    ['admin_tls_cert = "s.toml"\nadmin_tls_key = "s.toml"', /not a certificate/],
    ['ca_file = "none.pem"', /none\.pem/],
    ['portal_listen = "localhost:8471"', /admin_listen and portal_listen are both 127\.0\.0\.1:8471/],
  ]) {
    assertEnds(await check(settings), 1, cause);
  }
  assert.deepEqual(readdirSync(cwd), ["s.toml"]);
});

scenario("erase takes one event, a reference or a tenant, and shows its progress", async (world) => {
  const { daemon, text, json, attempt } = await operate(world);
  const { id } = await daemon.submit({ ...ORDER, reference: "one" });
  await daemon.submit({ ...ORDER, reference: "two" });
  await submitMany(daemon, 1100);
  const all = ["erase", "--tenant", "default"];

  assertEnds(await attempt("erase"), 1, /Give an event's id, or --tenant/);
  assertEnds(await attempt("erase", "--reference", "one"), 1, /or --tenant/);
  assertEnds(await attempt("erase", "one"), 1, /is no event's id/);
  assertEnds(await attempt(...all, id), 2, /do not go together/);
  assertEnds(await attempt(...all, "--reference", "one", "--reference", "two"), 1, /more than once/);
  for (const blank of ["", " "]) assertEnds(await attempt(...all, "--reference", blank), 1, /This is empty/);
  assert.equal(await text("erase", id, "--dry-run"), "It would erase the data of 1 event.\n");
  assert.deepEqual(await json(...all, "--dry-run"), { count: 1102, scanned: 1102, next_cursor: null });

  assert.equal(await text("erase", id), "Erased the data of 1 event.\n");
  assert.match(await text("show", id), /^erased_at +20.*\ndata +\(erased\)$/m);
  assert.equal((await json(...all, "--reference", "two")).count, 1);
  assert.match(await text(...all, "--reference", "three"), /No event matches/);
  const rest = await attempt(...all);
  assertEnds(rest, 0, /So far: the data of 1000 events/);
  assert.equal(rest.stdout, "Erased the data of 1100 events (2 had been erased before).\n");
});

scenario("the help of every command has examples", async (world) => {
  for (const words of [
    "send",
    "status",
    "endpoint",
    "endpoint rotate",
    "log",
    "show",
    "retry",
    "cancel",
    "dismiss",
    "replay",
    "erase",
    "queue",
    "events",
    "exceptions",
    "statistics",
    ...["list", "add", "show", "activity", "name", "quota", "secret", "flush-callbacks", "erase", "delete"].map(
      (verb) => `tenant ${verb}`,
    ),
    ...["add", "list", "revoke"].map((verb) => `tenant portal-link ${verb}`),
    ...["list", "show", "put", "archive", "delete", "unlisted"].map((verb) => `event-type ${verb}`),
    "key",
    "key add",
    "key list",
    "key delete",
    "audit",
    "backup",
    "import svix",
    "config check",
    "outbox schema",
    "outbox check",
  ]) {
    assert.match(
      await output(world, [BINARY, ...words.split(" "), "--help"]),
      new RegExp(`Examples:\n  hookspool ${words}`),
    );
  }
});
