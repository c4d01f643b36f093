// listen, verify and profile: the commands for the receiving side.
import assert from "node:assert/strict";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startDaemon } from "../support/daemon.js";
import { codeBlocks } from "../support/manual.js";
import { BINARY, CHECKOUT, Program, output, run } from "../support/program.js";
import { scenario, until } from "../support/scenario.js";

const SECRET = "whsec_c2FtcGxl";

scenario("the manual's request for each profile is what preview prints", async (world) => {
  const { items } = JSON.parse(await output(world, [BINARY, "profile", "list", "--json"]));
  const blocks = codeBlocks("profiles.md", "http");
  const table = await output(world, [BINARY, "profile", "list"]);
  const anyVersion = (text) => text.replace(/^(User-Agent: \w+).*/m, "$1");
  for (const { name } of items) {
    const secret = name.includes("ed25519") ? `whsk_${btoa("sample key for the manual only!!")}` : SECRET;
    const text = await output(world, [
      BINARY,
      "profile",
      "preview",
      name,
      "--at",
      "2026-05-11T10:23:45Z",
      "--secret",
      secret,
    ]);
    assert.equal(
      anyVersion(blocks.find(({ heading }) => heading === `\`${name}\``).code),
      anyVersion(text.replaceAll("\r\n", "\n")),
    );
    assert.match(table, new RegExp(`^${name} `, "m"));
  }
  assert.equal(
    await output(world, [BINARY, "profile", "show", "github"]),
    readFileSync(join(CHECKOUT, "config/profiles/github.toml"), "utf8"),
  );
});

scenario("verify passes a saved request, and says why another fails", async (world) => {
  const file = join(world.folder(), "request.http");
  const preview = (...args) => output(world, [BINARY, "profile", "preview", "--secret", SECRET, ...args]);
  const [good, old, digested] = [
    await preview(),
    await preview("--at", "2020-01-01T00:00:00Z"),
    await preview("rfc9421"),
  ];
  for (const [text, args, status, said] of [
    [good, [], 0, /^verified/],
    [`${good.replaceAll("\r\n", "\n")}\n`, [], 0, /^verified/],
    [Buffer.from(`\ufeff${good.replace(/.*\r\n/, "")}\r\n`, "utf16le"), [], 0, /^verified/],
    [good, ["--secret", "whsec_b3RoZXI="], 1, /wrong secret/],
    [good.replace("189.90", "189.9"), [], 1, /: changed body/],
    [old, [], 1, /old timestamp/],
    [old, ["--tolerance", "3650d"], 0, /^verified/],
    [digested.replace("189.90", "189.91"), ["--profile", "rfc9421"], 1, /: changed body/],
    [digested, ["--profile", "rfc9421", "--secret", "other"], 1, /wrong secret: /],
    [good, ["--profile", "github"], 1, /missing header.*X-Hub-Signature-256/],
    [good, ["--secret", "plain"], 1, /whsec_/],
    ['{"only": "a body"}', [], 1, /no header/],
  ]) {
    writeFileSync(file, text);
    const ended = await run(world, [BINARY, "verify", "--secret", SECRET, ...args, file]);
    assert.match(ended.stdout + ended.stderr, said);
    assert.equal(ended.status, status);
  }
});

scenario("listen prints each request and whether it verifies, and what it saves can be verified", async (world) => {
  const folder = world.folder();
  const flags = ["--profile", "nitro-sign", "--secret", "right"];
  const listener = new Program(world, [BINARY, "listen", ...flags, "--listen", "127.0.0.1:0", "--save", folder]);
  const [origin] = await until(() => /http:\S+/.exec(listener.stdout));
  const daemon = await startDaemon(world);
  const url = `${origin}in?a=1`;
  assert.equal((await daemon.attemptAt(url, { profile: "nitro-sign", secret: "right" })).status, 200);
  const refused = await daemon.attemptAt(url, { profile: "nitro-sign", secret: "wrong" });
  assert.deepEqual([refused.status, refused.response_body.split(":")[0]], [401, "wrong secret"]);
  await (await fetch(url, { method: "POST", body: "\x1b[2J\u009b" })).text();

  assert.equal(await listener.end("SIGINT"), 0);
  assert.match(
    listener.stdout,
    /POST \/in\?a=1 [^]*ERP-12345[^]*^verified[^]*^FAILED, wrong secret[^]*\\u001b\[2J\\u009b/m,
  );
  await output(world, [BINARY, "verify", ...flags, join(folder, readdirSync(folder).sort()[0])]);
});
