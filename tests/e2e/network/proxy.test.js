import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import net from "node:net";
import { join } from "node:path";
import { makeAuthority } from "../support/authority.js";
import { startDaemon } from "../support/daemon.js";
import { Program } from "../support/program.js";
import { listen, startRawReceiver, startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

/** tinyproxy cannot choose a port, so it gets one that this test holds on another loopback address. */
async function startTinyproxy(world) {
  const { port } = await listen(world, net.createServer(), "http");
  const file = join(world.folder(), "tinyproxy.conf");
  writeFileSync(file, `Listen 127.0.0.3\nPort ${port}\nLogLevel Info\nBasicAuth erp hush\n`);
  const proxy = new Program(world, ["tinyproxy", "-d", "-c", file]);
  await until(() => /Accepting connections/.test(proxy.stdout + proxy.stderr));
  return Object.assign(proxy, { address: `127.0.0.3:${port}` });
}

scenario("HTTPS goes through a tunnel and HTTP is forwarded, by tinyproxy", async (world) => {
  const [proxy, authority] = [await startTinyproxy(world), await makeAuthority(world)];
  const args = ["--ca-file", authority.file, "--proxy", `http://erp:hush@${proxy.address}`];
  const daemon = await startDaemon(world, { allowNet: "127.0.0.1/32", args });
  const secure = await startReceiver(world, { tls: await authority.issue("IP:127.0.0.1") });
  const plain = await startReceiver(world);
  for (const receiver of [secure, plain, secure, plain]) {
    assert.equal((await daemon.attemptAt(`${receiver.url}?a=%2B`)).status, 200);
    const { target, headers } = receiver.requests.at(-1);
    assert.deepEqual([target, headers["proxy-authorization"]], ["/hook?a=%2B", undefined]);
  }
  assert.match(plain.requests[0].headers.via, /tinyproxy/);
  await until(() => proxy.stdout.includes(`CONNECT 127.0.0.1:${secure.port} `));
  assert.equal(secure.connections.length, 1);

  const impostor = await startReceiver(world, { tls: await authority.issue("DNS:other.test") });
  assert.equal((await daemon.attemptAt(impostor.url)).error, "tls");
  assert.doesNotMatch(daemon.stderr, /hush/);
});

scenario("a proxy that refuses or is away is named as the cause, and no_proxy goes around it", async (world) => {
  const proxy = await startTinyproxy(world);
  const receiver = await startReceiver(world);
  const url = `https://127.0.0.1:${receiver.port}/`;
  const daemon = await startDaemon(world, {
    args: ["--proxy", proxy.address, "--no-proxy", ".corp.test"],
    names: { "erp.corp.test": ["127.0.0.1"] },
  });
  assert.match((await daemon.attemptAt(url)).detail, /proxy.*407.*password/);
  await proxy.end("SIGKILL");
  const attempt = await daemon.attemptAt(url);
  assert.deepEqual([attempt.error, /That is the proxy/.test(attempt.detail)], ["connect", true]);
  assert.equal((await daemon.attemptAt(`https://erp.corp.test:${receiver.port}/`)).error, "tls");
  assert.equal(receiver.connections.length, 1);

  const silent = await startRawReceiver(world, () => {});
  const waiting = await startDaemon(world, { args: ["--proxy", `127.0.0.1:${silent.port}`] });
  assert.equal((await waiting.attemptAt(url, { timeout: "200ms" })).error, "timeout");
});

scenario("the guard refuses what it can see behind a proxy, and leaves other names to it", async (world) => {
  const asked = [];
  const proxy = await listen(
    world,
    net.createServer((socket) =>
      socket.once("data", (head) => {
        asked.push(head.toString().split("\r\n")[0]);
        socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
      }),
    ),
    "http",
  );
  const names = { "inside.test": ["127.0.0.2", "127.0.0.1"], "silent.test": null };
  const daemon = await startDaemon(world, {
    allowNet: "127.0.0.2/32",
    names,
    args: ["--proxy", `127.0.0.1:${proxy.port}`],
  });
  for (const [host, error] of [
    ["inside.test", "blocked"],
    ["localhost", "blocked"],
    ["outside.test", "connect"],
    ["silent.test", "connect"],
  ]) {
    assert.equal((await daemon.attemptAt(`https://${host}/secret`)).error, error, host);
  }
  assert.deepEqual(asked, ["CONNECT outside.test:443 HTTP/1.1", "CONNECT silent.test:443 HTTP/1.1"]);
});

scenario("the proxy's login is masked in an error page that quotes it", async (world) => {
  const pages = [
    (header) => `<pre>${header}</pre>`,
    (header) => `<pre>${Buffer.from(header.split(" ")[1], "base64")}</pre>`,
    // Squid puts the request's headers into a mailto: link, and escapes all of base64's signs but the plus.
    (header) => `<pre>${encodeURIComponent(header).replaceAll("%2B", "+")}</pre>`,
    (header) => `${"-".repeat(4096 - 20)}<pre>${header}</pre>`,
  ];
  const proxy = await startReceiver(world, {
    answer({ headers, response }) {
      const header = headers["proxy-authorization"];
      const page = pages[proxy.requests.length - 1](header);
      response.writeHead(302, { Location: `http://login.test/?was=${encodeURIComponent(header)}` }).end(page);
    },
  });
  const login = `erp:${encodeURIComponent("a>>>????z")}`;
  const daemon = await startDaemon(world, { args: ["--proxy", `http://${login}@127.0.0.1:${proxy.port}`] });
  const receiver = await startReceiver(world);
  for (const page of pages) {
    const attempt = JSON.stringify(await daemon.attemptAt(receiver.url));
    assert.match(attempt, /<pre>\[masked\]/, `${page}`);
    assert.doesNotMatch(attempt, /ZXJw|a>>>/, `${page}`);
  }
});

scenario("a full pool closes its longest idle connection to keep a new one", async (world) => {
  // This limit leaves room for 8 idle connections.
  const daemon = await startDaemon(world, { under: ["prlimit", "--nofile=96"], args: ["--network-threads", "0"] });
  const receivers = await Promise.all(Array.from({ length: 12 }, () => startReceiver(world)));
  for (const receiver of [...receivers, receivers.at(-1)]) await daemon.attemptAt(receiver.url);
  assert.equal(receivers.at(-1).connections.length, 1);
  await until(() => receivers[0].connections[0].destroyed);
});
