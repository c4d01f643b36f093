// What users type as a destination.
import assert from "node:assert/strict";
import { makeAuthority } from "../support/authority.js";
import { assertProblem, startDaemon } from "../support/daemon.js";
import { freePorts } from "../support/ports.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

scenario("a pasted URL is tidied, and its target is otherwise sent as it is", async (world) => {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  const origin = `://127.0.0.1:${receiver.port}`;
  for (const [url, target] of [
    [`http${origin}/hook?sig=a%2Bb%3D&x=1&x=2`, "/hook?sig=a%2Bb%3D&x=1&x=2"],
    [`  HTTP${origin}#fragment\n`, "/"],
    [`http${origin}?a=1`, "/?a=1"],
    [`http${origin}/a b/ü/%C3%BC/100%`, "/a%20b/%C3%BC/%C3%BC/100%25"],
  ]) {
    await daemon.attemptAt(url);
    assert.equal(receiver.requests.at(-1).target, target);
  }
  for (const port of [99999, 65536 + receiver.port, 0]) {
    assertProblem(
      await daemon.call("POST", "/v1/endpoints", { url: `http://127.0.0.1:${port}/` }),
      422,
      "invalid_value",
      { field: "url" },
    );
  }
});

scenario("unusual host names get the right Host and SNI", async (world) => {
  const authority = await makeAuthority(world);
  const hosts = { my_service: "my_service", "Bücher.test": "xn--bcher-kva.test" };
  const names = Object.fromEntries(Object.values(hosts).map((name) => [name, ["127.0.0.1"]]));
  const daemon = await startDaemon(world, { names, args: ["--ca-file", authority.file] });
  for (const [typed, sent] of Object.entries(hosts)) {
    const receiver = await startReceiver(world, { tls: await authority.issue(`DNS:${sent}`) });
    assert.equal((await daemon.attemptAt(`https://${typed}:${receiver.port}/`)).status, 200);
    const [{ headers, socket }] = receiver.requests;
    assert.deepEqual([headers.host, socket.servername], [`${sent}:${receiver.port}`, sent]);
  }
});

scenario("an IPv6 address works, and so does a name that answers on one family only", async (world) => {
  const authority = await makeAuthority(world);
  const daemon = await startDaemon(world, { allowNet: "127.0.0.0/8,::1/128", args: ["--ca-file", authority.file] });
  // For `localhost` the daemon tries 127.0.0.1 first, so no other test may have the same port there.
  const [port] = await freePorts(1);
  const v6 = await startReceiver(world, { host: "::1", port, tls: await authority.issue("IP:::1,DNS:localhost") });
  const v4 = await startReceiver(world);
  for (const url of [`https://[::1]:${v6.port}/`, `https://localhost:${v6.port}/`, `http://localhost:${v4.port}/`]) {
    const { status, detail } = await daemon.attemptAt(url);
    assert.equal(status, 200, `${url}: ${detail}`);
  }
  assert.deepEqual([v6.requests[0].headers.host, v6.requests[0].socket.servername], [`[::1]:${v6.port}`, false]);
});
