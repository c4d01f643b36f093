// Whom hookspool trusts, and what it says when a certificate is at fault.
import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { join } from "node:path";
import { certificatesOf, makeAuthority } from "../support/authority.js";
import { startDaemon } from "../support/daemon.js";
import { BINARY, output, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";
import { folderWith } from "../support/server_files.js";

const LOOPBACK = "IP:127.0.0.1";

function fileWith(world, content) {
  return join(folderWith(world, { "trusted.pem": content }), "trusted.pem");
}

scenario("--ca-file, tls.ca and the command line trust the same certificates, in the same forms", async (world) => {
  const [root, stranger] = [await makeAuthority(world, "root"), await makeAuthority(world, "stranger")];
  const middle = await root.intermediate("middle");
  const identity = await middle.issue(LOOPBACK);
  const receiver = await startReceiver(world, { tls: identity, answer: ({ response }) => void response.end("{}") });
  const plain = await startDaemon(world);
  const marked = (...flags) => output(world, ["openssl", "x509", "-in", root.file, "-trustout", ...flags]);

  for (const [form, trusted, isTrusted = true] of [
    ["an intermediate", middle.pem],
    ["the receiver's own", certificatesOf(identity.cert)[0]],
    ["a TRUSTED CERTIFICATE", await marked("-addtrust", "serverAuth")],
    ["files joined without a line end", stranger.pem.trim() + root.pem],
    ["joined files from Windows", `\ufeff${stranger.pem}\ufeff${root.pem}`.replaceAll("\n", "\r\n")],
    ["an indented block", stranger.pem + root.pem.replace(/^/gm, "  ")],
    ["UTF-16", Buffer.from(`\ufeff${root.pem}`, "utf16le")],
    ["DER", new X509Certificate(root.pem).raw],
    ["one that is marked as rejected", await marked("-addreject", "serverAuth"), false],
    ["one that is commented out", stranger.pem + root.pem.replace(/^/gm, "# "), false],
    ["another of the same CA", certificatesOf((await middle.issue(LOOPBACK)).cert)[0], false],
  ]) {
    const file = fileWith(world, trusted);
    const status = isTrusted ? 200 : null;
    const daemon = await startDaemon(world, { args: ["--ca-file", file] });
    assert.equal((await daemon.attemptAt(receiver.url)).status, status, `--ca-file: ${form}`);
    await daemon.stop();
    if (typeof trusted === "string")
      assert.equal((await plain.attemptAt(receiver.url, { tls: { ca: trusted } })).status, status, `tls.ca: ${form}`);

    const before = receiver.requests.length;
    const flags = ["--json", "--url", new URL(receiver.url).origin, "--ca-file", file];
    await run(world, [BINARY, "status", ...flags], { env: { HOOKSPOOL_ADMIN_TOKEN: "any-token" } });
    assert.equal(receiver.requests.length > before, isTrusted, `the command line: ${form}`);
  }
});

scenario("an error names the receiver's certificate that is at fault, and who must act", async (world) => {
  const root = await makeAuthority(world, "root");
  const [old, older] = [await root.intermediate("old", { days: -1 }), await root.intermediate("older", { days: -2 })];
  const daemon = await startDaemon(world, { args: ["--ca-file", fileWith(world, root.pem + older.pem)] });
  const underOld = await old.issue(LOOPBACK);

  for (const [tls, detail, ca] of [
    [await root.issue(LOOPBACK, { days: -1 }), /^The certificate "CN=receiver" of \S+ expired at 20.*receiver's owner/],
    [await root.issue(LOOPBACK, { fromDay: 1, days: 2 }), /"CN=receiver" of \S+ is not valid until 20.*clock/],
    [underOld, /^The CA certificate "CN=old" in the chain of \S+ expired at .*receiver's owner must serve/],
    [underOld, /"CN=old" .* expired at .*tls\.ca, where the endpoint's owner must/, old.pem],
    [await older.issue(LOOPBACK), /"CN=older" .* expired at .*--ca-file, where the operator must/],
    [await root.issue("DNS:a.test,DNS:b.test"), /another name than 127\.0\.0\.1: "a\.test", "b\.test"\./],
    [await root.issue(LOOPBACK, { usage: "clientAuth" }), /"CN=receiver" .*purpose.*receiver's owner/],
    [await (await makeAuthority(world, "Müller")).issue(LOOPBACK), /"CN=receiver" .*unknown CA, "CN=Müller"/],
  ]) {
    const attempt = await daemon.attemptAt((await startReceiver(world, { tls })).url, { tls: ca && { ca } });
    assert.equal(attempt.error, "tls");
    assert.match(attempt.detail, detail);
  }
});

scenario("an error names the client certificate that is at fault, and who must act", async (world) => {
  const root = await makeAuthority(world, "root");
  const daemon = await startDaemon(world, { args: ["--ca-file", root.file] });
  const issue = (authority, options) => authority.issue("", { subject: "erp", ...options });
  const clients = [
    [undefined, /wants a client certificate, and none is set/],
    [await issue(root, { days: -1 }), /client certificate "CN=erp" in tls\.cert expired at .*endpoint's owner/],
    [await issue(root, { fromDay: 1, days: 2 }), /"CN=erp" in tls\.cert is not valid until/],
    [await issue(await root.intermediate("old", { days: -1 })), /CA certificate "CN=old" in tls\.cert expired/],
    [await issue(root, { usage: "serverAuth" }), /"CN=erp" in tls\.cert is not issued for client authentication/],
    [await issue(await makeAuthority(world, "stranger")), /"CN=erp".*"CN=stranger"/],
  ];
  const server = { ...(await root.issue(LOOPBACK)), ca: root.pem, requestCert: true };
  for (const maxVersion of ["TLSv1.2", "TLSv1.3"]) {
    const receiver = await startReceiver(world, { tls: { ...server, maxVersion } });
    for (const [tls, detail] of clients) assert.match((await daemon.attemptAt(receiver.url, { tls })).detail, detail);
    assert.equal(receiver.requests.length, 0);
  }
});

scenario(
  "an endpoint shows its client certificate, and warns of any that is or will soon be of no use",
  async (world) => {
    const root = await makeAuthority(world, "root");
    const daemon = await startDaemon(world);
    const issue = (options, authority = root) => authority.issue("", { subject: "erp", ...options });
    const sound = await issue({ days: 15 });
    const endpoint = await daemon.register({ url: "https://shop.test/", tls: { ...sound, ca: root.pem } });
    const { validFrom, validTo } = new X509Certificate(sound.cert);
    const { subject, issuer, valid_from, expires_at } = endpoint.client_cert;
    assert.deepEqual(
      [subject, issuer, Date.parse(valid_from), Date.parse(expires_at), endpoint.warnings],
      ["CN=erp", "CN=root", Date.parse(validFrom), Date.parse(validTo), []],
    );

    const [old, renewed] = [await root.intermediate("middle", { days: -1 }), await root.intermediate("middle")];
    const path = `/v1/endpoints/${endpoint.id}`;
    for (const [tls, warnings] of [
      [await issue({ days: 13 }), /^The certificate "CN=erp" in tls\.cert expires at 20[^|]*$/],
      [await issue({ fromDay: 1, days: 90 }), /^The certificate "CN=erp" in tls\.cert is not valid until [^|]*$/],
      [await issue({ days: 90 }, old), /^The certificate "CN=middle" in tls\.cert expired at [^|]*$/],
      [{ ca: root.pem + old.pem }, /^The certificate "CN=middle" in tls\.ca expired at [^|]*$/],
      [{ ca: old.pem + renewed.pem }, /^$/],
      [await issue({ days: -1 }), /^The certificate "CN=erp" in tls\.cert expired at [^|]*$/],
    ]) {
      assert.match((await daemon.register({ url: "https://shop.test/", tls })).warnings.join("|"), warnings);
      assert.match((await daemon.expect(200, "PATCH", path, { tls })).warnings.join("|"), warnings);
    }
    const show = [BINARY, "endpoint", "show", endpoint.id, "--url", daemon.admin, "--data-dir", daemon.dataDir];
    assert.match(await output(world, show), /^client_cert .*CN=erp.*\nwarnings .*expired at/m);
    assert.equal((await daemon.expect(200, "PATCH", path, { tls: null })).client_cert, null);
  },
);
