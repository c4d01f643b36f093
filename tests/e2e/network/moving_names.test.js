// What becomes of an open connection when its name changes. Each case has a name of its own, and the cases of a
// scenario run side by side, because each has to wait for a time to live.
import assert from "node:assert/strict";
import net from "node:net";
import { setTimeout as pause } from "node:timers/promises";
import { makeAuthority } from "../support/authority.js";
import { startDaemon } from "../support/daemon.js";
import { listen, startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";
import { addSender } from "../support/sender.js";

const [OLD, NEW, FORBIDDEN] = ["127.0.0.1", "127.0.0.2", "127.0.0.5"];
const ARGS = ["--allow-http", "--network-threads", "0"];

const at = (...addresses) => ({ addresses, ttl: 1 });
const outliveTtl = () => pause(1050);

/** Receivers with one port, of which the old one answers 200, and the new one 201. */
async function startOldAndNew(world, options = {}) {
  const old = await startReceiver(world, options);
  return [old, await startReceiver(world, { ...options, host: NEW, port: old.port, answer: () => 201 })];
}

const resultOf = (attempt) => attempt.status ?? attempt.error;

scenario("once the time to live is over, a request goes where the name leads, unless DNS is down", async (world) => {
  const cases = {
    moves: [at(OLD), at(NEW), 201],
    "has-no-ttl": [{ addresses: [OLD], ttl: 0 }, at(NEW), 201],
    "changes-its-alias": [{ alias: "old.test", ttl: 1 }, { alias: "new.test", ttl: 1 }, 201],
    "is-answered-slowly": [at(OLD), { ...at(NEW), delay: 400 }, 201],
    "moves-and-fails-for-ipv6": [at(OLD), (type) => (type === "A" ? at(NEW) : "SERVFAIL"), 201],
    vanishes: [at(OLD), "NXDOMAIN", "dns"],
    "loses-its-addresses": [at(OLD), [], "dns"],
    "turns-private": [at(OLD), at(FORBIDDEN), "blocked"],
    "gains-an-address": [at(OLD), at(NEW, OLD), 200],
    fails: [at(OLD), "SERVFAIL", 200],
    "is-refused": [at(OLD), "REFUSED", 200],
    "fails-for-ipv4": [at(OLD), (type) => (type === "A" ? "SERVFAIL" : []), 200],
    "falls-silent": [at(OLD), null, 200, { timeout: "4s" }],
  };
  const names = { "old.test": [OLD], "new.test": [NEW] };
  const daemon = await startDaemon(world, { args: ARGS, names, allowNet: "127.0.0.0/30" });
  const [old] = await startOldAndNew(world);
  const results = await Promise.all(
    Object.entries(cases).map(async ([name, [before, after, , fields]]) => {
      names[`${name}.test`] = before;
      const send = await addSender(daemon, `http://${name}.test:${old.port}/`, fields);
      assert.equal((await send()).status, 200, name);
      names[`${name}.test`] = after;
      await outliveTtl();
      return [name, resultOf(await send())];
    }),
  );
  assert.deepEqual(
    results,
    Object.entries(cases).map(([name, [, , result]]) => [name, result]),
  );
  assert.equal(old.connections.length, results.length);
});

scenario("a busy connection follows its name, and a name that rotates causes no new connections", async (world) => {
  let turn = 0;
  const names = {
    "busy.test": at(OLD),
    "shuffled.test": (type) => (type === "A" && turn++ % 2 ? at(NEW, OLD) : at(OLD, NEW)),
    "partial.test": at(OLD),
  };
  const daemon = await startDaemon(world, { args: ARGS, names });

  async function busy() {
    function answer({ response }) {
      names["busy.test"] = at(NEW);
      setTimeout(() => response.end(), 50);
    }
    const [old, moved] = await startOldAndNew(world, { answer });
    await daemon.register({ url: `http://busy.test:${old.port}/`, events: ["busy"], max_concurrency: 1 });
    await daemon.offer(Array(60).fill({ type: "busy", data: 1 }));
    await until(() => old.requests.length + moved.requests.length === 60);
    // Each of the old receiver's requests takes 50 ms, so no more than these fit into the time to live.
    assert.ok(old.requests.length <= 22, `${old.requests.length} went to the old address`);
  }

  async function shuffled() {
    const receivers = await startOldAndNew(world);
    const send = await addSender(daemon, `http://shuffled.test:${receivers[0].port}/`);
    await until(async () => (await send()).status && turn >= 3);
    assert.equal(receivers.flatMap(({ connections }) => connections).length, 1);
  }

  async function partial() {
    const receivers = await startOldAndNew(world);
    const send = await addSender(daemon, `http://partial.test:${receivers[0].port}/`);
    assert.equal((await send()).status, 200);
    for (const address of [NEW, OLD]) {
      names["partial.test"] = at(address);
      await outliveTtl();
      assert.equal((await send()).status, address === OLD ? 200 : 201);
    }
    assert.equal(receivers.flatMap(({ connections }) => connections).length, 2);
  }
  await Promise.all([busy(), shuffled(), partial()]);
});

/** Opens each tunnel to where `names` leads at that moment. */
function startTunnelProxy(world, names, place) {
  const server = net.createServer((socket) =>
    socket.once("data", (head) => {
      const [, name, port] = head.toString().match(/^CONNECT (.*):(\d+) /);
      const far = net.connect(port, names[name].addresses[0], () => socket.write("HTTP/1.1 200 OK\r\n\r\n"));
      socket.pipe(far.on("error", () => {})).pipe(socket);
      socket.on("close", () => far.destroy());
    }),
  );
  return listen(world, server, "http", place);
}

scenario("behind a proxy, the names of the receiver, the token server and the proxy are followed", async (world) => {
  const hosts = ["moves.test", "stays.test", "private.test", "login.test"];
  const names = Object.fromEntries([...hosts, "proxy.test"].map((name) => [name, at(OLD)]));
  const authority = await makeAuthority(world);
  const tls = await authority.issue(hosts.map((name) => `DNS:${name}`).join());
  const [old] = await startOldAndNew(world, { tls });
  const answer = ({ response, socket }) =>
    void response.end(JSON.stringify({ access_token: socket.localAddress, token_type: "Bearer" }));
  const login = await startReceiver(world, { tls, answer });
  await startReceiver(world, { tls, answer, host: NEW, port: login.port });
  const oldProxy = await startTunnelProxy(world, names);
  const newProxy = await startTunnelProxy(world, names, { host: NEW, port: oldProxy.port });
  const args = [...ARGS, "--ca-file", authority.file, "--proxy", `proxy.test:${oldProxy.port}`];
  const daemon = await startDaemon(world, { args, names, allowNet: "127.0.0.0/30" });

  const oauth2 = { token_url: `https://login.test:${login.port}/`, client_secret: "hush" };
  const [moves, stays, turnsPrivate] = await Promise.all(
    hosts.slice(0, 3).map((name) => addSender(daemon, `https://${name}:${old.port}/`)),
  );
  const addSenderWithToken = (client_id) =>
    addSender(daemon, `https://stays.test:${old.port}/`, { oauth2: { ...oauth2, client_id } });
  const withToken = await addSenderWithToken("first");
  for (const send of [moves, stays, turnsPrivate, withToken]) assert.equal((await send()).status, 200);

  Object.assign(names, { "moves.test": at(NEW), "login.test": at(NEW), "private.test": at(FORBIDDEN) });
  await outliveTtl();
  const tunnels = oldProxy.connections.length;
  assert.deepEqual([resultOf(await stays()), oldProxy.connections.length], [200, tunnels]);
  assert.deepEqual([resultOf(await moves()), resultOf(await turnsPrivate())], [201, "blocked"]);
  const withNewToken = await addSenderWithToken("second");
  await withNewToken();
  assert.equal(old.requests.at(-1).headers.authorization, `Bearer ${NEW}`);

  names["proxy.test"] = at(NEW);
  await outliveTtl();
  assert.deepEqual([resultOf(await stays()), newProxy.connections.length], [200, 1]);
});
