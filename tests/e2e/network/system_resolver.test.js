// hookspool and glibc's getent look the same names up, with the same files in /etc, and must find the same address.
import assert from "node:assert/strict";
import { rmSync, writeFileSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import { startDaemon } from "../support/daemon.js";
import { startNameServer } from "../support/name_server.js";
import { enterPrivateMachine } from "../support/private_machine.js";
import { output, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { inWorld, scenario } from "../support/scenario.js";
import { addSender } from "../support/sender.js";

enterPrivateMachine();

const [RIGHT, WRONG] = ["127.0.1.1", "127.0.1.2"];
const FIRST = "nameserver 127.0.0.51\n";
const SECOND = "nameserver 127.0.0.52\n";
const HASTY = "options timeout:2 attempts:1\n";

const byType = (a, aaaa) => (type) => (type === "A" ? a : aaaa);

/** A file that is undefined is removed. */
function writeEtc(files) {
  for (const [name, text] of Object.entries(files)) {
    rmSync(`/etc/${name}`, { force: true });
    if (text !== undefined) writeFileSync(`/etc/${name}`, text);
  }
}

/** `reach` gives the address at which hookspool's request for a host arrives, or else its error. */
async function startMachine(world, env) {
  const receiver = await startReceiver(world, { host: "::" });
  const args = ["--allow-http", "--allow-net", "::1", "--network-threads", "0"];
  const daemon = await startDaemon(world, { args, env, store: "sqlite", hasOwnNameServer: false });
  async function reach(host) {
    const { error } = await (await addSender(daemon, `http://${host}:${receiver.port}/`))();
    const request = receiver.requests.findLast(({ headers }) => headers.host === `${host}:${receiver.port}`);
    return error ?? request.socket.localAddress.replace("::ffff:", "");
  }
  async function askGlibc(host) {
    return (await run(world, ["getent", "ahosts", host], { env })).stdout.split(" ")[0] || "dns";
  }

  /** `servers` maps the address of each name server to its names and options. `found` is what both must find. */
  const compare = ({ conf, hosts, order = "files dns", servers = {}, found }) =>
    inWorld(async (inner) => {
      writeEtc({ "resolv.conf": conf, hosts, "nsswitch.conf": `hosts: ${order}\n` });
      for (const [host, [names, options]] of Object.entries(servers)) {
        await startNameServer(inner, names, { host, port: 53, ...options });
      }
      const findAll = (find) => Promise.all(Object.keys(found).map(async (host) => [host, await find(host)]));
      const [glibc, hookspool] = (await Promise.all([askGlibc, reach].map(findAll))).map(Object.fromEntries);
      assert.deepEqual({ glibc, hookspool }, { glibc: found, hookspool: found });
    });
  return { reach, compare };
}

const allRight = (...hosts) => Object.fromEntries(hosts.map((host) => [host, RIGHT]));

scenario("a search domain that fails is passed over as glibc passes it over", async (world) => {
  const { compare } = await startMachine(world);
  const names = {
    "dotted.test.one": [WRONG],
    "dotted.test": [RIGHT],
    "a.b.c.d.e.f": [RIGHT],
    "a.b.c.d.e.f.one": [WRONG],
  };
  const found = allRight("dotted.test.", "a.b.c.d.e.f");
  // After some failures the next domain is tried, and after others only the name itself.
  const goingOn = { servfail: "SERVFAIL", nodata: [], nxdomain: "NXDOMAIN", half: byType([], "REFUSED") };
  const stopping = { refused: "REFUSED", formerr: "FORMERR", lame: "lame", silent: null };
  for (const [kind, failure] of Object.entries({ ...goingOn, ...stopping })) {
    const [second, itself] = kind in goingOn ? [RIGHT, WRONG] : [WRONG, RIGHT];
    Object.assign(names, { [`${kind}.test.one`]: failure, [`${kind}.test.two`]: [second], [`${kind}.test`]: [itself] });
    found[`${kind}.test`] = RIGHT;
  }
  Object.assign(names, { "last.test.one": "SERVFAIL", "last.test.two": "SERVFAIL", "last.test": [RIGHT] });
  Object.assign(names, { "f.e.d.c.b.a": "REFUSED", "f.e.d.c.b.a.two": [RIGHT], "searched.one": [WRONG] });
  await compare({
    conf: `${FIRST}${HASTY}search one two.\noptions ndots:5\n`,
    servers: { "127.0.0.51": [names] },
    found: { ...found, ...allRight("last.test", "f.e.d.c.b.a"), "searched.": "dns", "nowhere.test": "dns" },
  });
});

scenario("the search list comes from the same places as glibc's", async (world) => {
  const { compare } = await startMachine(world);
  const cases = {
    later: "search wrong\ndomain right other\n",
    tabs: "domain wrong\n; search wrong\nsearch\ta b c d e f g h\tright\n#search wrong\n search wrong\n",
    zero: "search wrong\noptions ndots:0\n",
    root: "search . wrong\n",
  };
  const names = { "later.right": [RIGHT], "tabs.right": [RIGHT], zero: [RIGHT], root: [RIGHT], bare: [WRONG] };
  for (const name of Object.keys(cases)) names[`${name}.wrong`] = [WRONG];
  Object.assign(names, { "own.office.test": [RIGHT], "local.right": [RIGHT], "local.test.right": [RIGHT] });
  Object.assign(names, { "local.wrong": [WRONG], "local.test": [WRONG] });
  const servers = { "127.0.0.51": [names] };
  for (const [name, conf] of Object.entries(cases))
    await compare({ conf: FIRST + conf, servers, found: allRight(name) });
  await compare({ conf: `${FIRST}search one\noptions no-tld-query\n`, servers, found: { bare: "dns" } });

  await output(world, ["hostname", "erp.office.test"]);
  await compare({ conf: undefined, servers: { "127.0.0.1": [names] }, found: allRight("own") });
  await output(world, ["hostname", "erp"]);

  const other = await startMachine(world, { LOCALDOMAIN: "first right", RES_OPTIONS: "ndots:2" });
  await other.compare({
    conf: `${FIRST}search wrong\noptions ndots:1\n`,
    servers,
    found: allRight("local", "local.test"),
  });
});

scenario("name servers that fail in part, are slow, or need TCP give what they give glibc", async (world) => {
  const { compare } = await startMachine(world);
  const first = { "s.test": "SERVFAIL", "r.test": "REFUSED", "lame.test": "lame", "silent.test": null };
  const second = Object.fromEntries(Object.keys(first).map((name) => [name, [RIGHT]]));
  await compare({
    conf: `nameserver nonsense\nnameserver 127.0.0.50\n${FIRST}nameserver ::1\n${HASTY}`,
    servers: { "127.0.0.51": [first], "::1": [second] },
    found: allRight(...Object.keys(first)),
  });

  const halves = {
    "v6-fails.test": byType([RIGHT], "SERVFAIL"),
    "v6-unknown.test": byType([RIGHT], "NXDOMAIN"),
    "v4-fails.test": byType("SERVFAIL", ["::1"]),
    "v4-late.test": byType({ addresses: [RIGHT], delay: 500 }, []),
    "long.test": { addresses: [RIGHT], only: "tcp" },
    "alias.test": { alias: "under_score.test" },
    "under_score.test": [RIGHT],
  };
  await compare({
    conf: FIRST,
    servers: { "127.0.0.51": [halves, { tcp: true }] },
    found: { ...allRight(...Object.keys(halves)), "v4-fails.test": "::1" },
  });

  // The reply has more than 512 bytes, and the server has no TCP.
  const oversized = { "oversized.test": Array(40).fill(RIGHT) };
  await compare({ conf: FIRST, servers: { "127.0.0.51": [oversized] }, found: allRight("oversized.test") });
  for (const [option, transport] of [["use-vc", { tcp: true, udp: false }], ["edns0"], ["single-request"]]) {
    const servers = { "127.0.0.51": [{ [`${option}.test`]: ["::1"] }, transport] };
    await compare({ conf: `${FIRST}options ${option}\n`, servers, found: { [`${option}.test`]: "::1" } });
  }
});

scenario("rotate spreads the questions, and a family that is never answered is not waited for", async (world) => {
  const { reach } = await startMachine(world);
  const names = { "a.test": byType([RIGHT], null), "b.test": byType([RIGHT], null) };
  const servers = [];
  for (const host of ["127.0.0.51", "127.0.0.52"])
    servers.push(await startNameServer(world, names, { host, port: 53 }));
  // A look-up that waited for all of these attempts would outlast the delivery's timeout.
  writeEtc({ "resolv.conf": `${FIRST}${SECOND}options rotate timeout:30 attempts:5\n` });
  assert.deepEqual(await Promise.all(Object.keys(names).map(reach)), [RIGHT, RIGHT]);
  assert.deepEqual(
    servers.map(({ asked }) => asked.length),
    [1, 1],
  );
});

scenario("the hosts file is read as glibc reads it, and an open connection follows a change of it", async (world) => {
  const { compare, reach } = await startMachine(world);
  const servers = { "127.0.0.51": [{ "pinned.test": [WRONG], "both.test": [RIGHT], "comment.test": [RIGHT] }] };
  const hosts = `${RIGHT}\tPinned.Test  alias\r\n${WRONG} removed.test # comment.test\n ${WRONG} moved.test\nnonsense alias\n`;
  const found = { ...allRight("pinned.test", "alias", "comment.test"), "moved.test": WRONG, "removed.test": WRONG };
  await compare({ conf: FIRST, hosts, servers, found });

  writeEtc({ hosts: `${RIGHT} moved.test dotted.test\n` });
  await pause(1050);
  assert.deepEqual(await Promise.all(["moved.test", "removed.test", "dotted.test."].map(reach)), [RIGHT, "dns", RIGHT]);

  const later = `${WRONG} both.test\n${RIGHT} listed.test\n`;
  await compare({
    conf: FIRST,
    hosts: later,
    order: "dns files",
    servers,
    found: allRight("both.test", "listed.test"),
  });
});
