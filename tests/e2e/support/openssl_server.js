import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { until } from "./scenario.js";
import { folderWith } from "./server_files.js";

/** Starts `openssl s_server` with `flags` on loopback, and returns its URL. It answers each POST with `reply`. */
export async function startOpensslServer(world, tls, flags, reply) {
  const cwd = folderWith(world, { "cert.pem": tls.cert, "key.pem": tls.key });
  const words = `s_server -accept 127.0.0.1:0 -cert cert.pem -key key.pem ${flags}`;
  const child = spawn("openssl", words.split(" "), { cwd });
  const closed = once(child, "close");
  world.atEnd(() => child.kill("SIGKILL") && closed);

  // It prints what it receives, and sends what it is given.
  let printed = "";
  let complaints = "";
  let answered = 0;
  child.stderr.on("data", (text) => (complaints += text));
  child.stdout.on("data", (text) => {
    printed += text;
    for (; answered < printed.split("POST /").length - 1; answered++) child.stdin.write(reply);
  });
  const [, port] = await until(() => {
    assert.equal(child.exitCode, null, complaints);
    return /ACCEPT 127\.0\.0\.1:(\d+)\n/.exec(printed);
  });
  return `https://127.0.0.1:${port}/`;
}
