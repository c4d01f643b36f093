// TLS on the listeners.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeAuthority } from "../support/authority.js";
import { FREE_PORTS, ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { BINARY, output, run } from "../support/program.js";
import { scenario } from "../support/scenario.js";
import { connect } from "../support/wire.js";

async function issueFiles(world, authority) {
  const folder = world.folder();
  const files = { cert: join(folder, "cert.pem"), key: join(folder, "key.pem") };
  for (const [name, text] of Object.entries(await authority.issue("IP:127.0.0.1"))) writeFileSync(files[name], text);
  return files;
}

for (const [listener, other, flag] of [
  ["intake", "admin", "--tls"],
  ["admin", "intake", "--admin-tls"],
]) {
  scenario(`with a certificate, the ${listener} listener speaks HTTPS and says so`, async (world) => {
    const authority = await makeAuthority(world);
    const { cert, key } = await issueFiles(world, authority);
    const daemon = await startDaemon(world, { args: [`${flag}-cert`, cert, `${flag}-key`, key] });
    const at = daemon[listener];
    // Clients that never finish a handshake hold up neither the others nor the stop.
    await connect(world, at);
    (await connect(world, at)).socket.write("\x16\x03");

    const file = join(world.folder(), "event.json");
    writeFileSync(file, JSON.stringify({ ...ORDER, data: "x".repeat(2e6) }));
    const url = `${at.replace("http", "https")}/v1/events`;
    const curl = ["curl", "-sS", "--cacert", authority.file, "-H", `X-API-Key: ${daemon.token}`, "-d", `@${file}`];
    const answers = await output(world, [...curl, "-w", "%{num_connects}\n", url, url]);
    assert.match(answers, /^{"id":"evt_.*\n1\n{"id":"evt_.*\n0\n$/);

    assertProblem(await daemon.call("POST", "/v1/events", ORDER, { at }), 400, "malformed_request", {
      detail: /speaks HTTPS/,
    });
    await daemon.expect(202, "POST", "/v1/events", ORDER, { at: daemon[other] });
    await daemon.stop();
  });
}

scenario("a certificate, zone, charset or proxy that is of no use stops the start", async (world) => {
  const authority = await makeAuthority(world);
  const [a, b] = [await issueFiles(world, authority), await issueFiles(world, authority)];
  for (const [args, cause] of [
    [["--tls-cert", a.cert], /--tls-key/],
    [["--tls-cert", a.cert, "--tls-key", b.key], /key\.pem.*not the key of/],
    [["--admin-tls-cert", a.key, "--admin-tls-key", a.key], /not a certificate/],
    [["--time-zone", "Berlin"], /Europe\/Berlin/],
    [["--fallback-charset", "ansi"], /windows-1252/],
    [["--proxy", "socks5://erp:hush@127.0.0.1:1"], /^hookspool: --proxy: Write a proxy like/],
    [["--no-proxy", "*"], /neither a name/],
  ]) {
    const { status, stderr } = await run(world, [
      BINARY,
      "serve",
      ...FREE_PORTS,
      "--data-dir",
      world.folder(),
      ...args,
    ]);
    assert.equal(status, 1);
    assert.match(stderr, cause);
    assert.doesNotMatch(stderr, /hush/);
  }
});
