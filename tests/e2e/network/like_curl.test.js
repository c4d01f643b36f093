// Receivers are tested with curl. So hookspool gets a status wherever curl gets one, and the same, or the manual says
// why not.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import http2 from "node:http2";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { startApache } from "../support/apache.js";
import { certificatesOf, makeAuthority } from "../support/authority.js";
import { startDaemon } from "../support/daemon.js";
import { startNginx } from "../support/nginx.js";
import { startOpensslServer } from "../support/openssl_server.js";
import { CHECKOUT, run } from "../support/program.js";
import { listen, startRawReceiver, startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";
import { folderWith } from "../support/server_files.js";

const MANUAL = readFileSync(join(CHECKOUT, "docs/receivers.md"), "utf8");
const HOSTS = ["my_shop.example.test", "shop.test"];
const THANKS = "HTTP/1.1 200 OK\r\nContent-Length: 6\r\nConnection: close\r\n\r\nthanks";

/** The status that curl gets, or null. */
async function askCurl(world, { url, tls = {}, size = 10, timeout = 20 }) {
  const cwd = folderWith(world, { ...tls, body: "x".repeat(size) });
  const flags = [
    ...(tls.ca ? ["--cacert", "ca"] : []),
    ...(tls.cert ? ["--cert", "cert", "--key", "key"] : []),
    // Whatever the URL's host is, curl looks up no name and stays on loopback.
    ...["--connect-to", "::127.0.0.1:"],
    ...`--max-time ${timeout} --data-binary @body -o /dev/null -w %{http_code}`.split(" "),
  ];
  return Number((await run(world, ["curl", "-q", "-s", ...flags, url], { cwd })).stdout) || null;
}

/**
 * Puts both before each of `receivers`, which are given by their names. `status` is what hookspool gets, and `curl`
 * what curl gets, if that differs. Where curl gets another status, the manual has a row of the receiver's name.
 * hookspool's attempt must also match `body` and `detail`.
 */
async function compare(world, receivers) {
  const daemon = await startDaemon(world, { names: Object.fromEntries(HOSTS.map((host) => [host, ["127.0.0.1"]])) });
  const faults = [];
  for (const [name, receiver] of Object.entries(receivers)) {
    const { url, tls, size = 10, timeout = 20, status = 200, curl = status, body = /^/, detail = /^/ } = receiver;
    const event = { type: "proof.uploaded", data: "x".repeat(size) };
    const [byCurl, attempt] = await Promise.all([
      askCurl(world, receiver),
      daemon.attemptAt(url, { tls, event, timeout: `${timeout}s` }),
    ]);
    if (byCurl !== curl) faults.push(`${name}: curl got ${byCurl}`);
    if (attempt.status !== status || !body.test(attempt.response_body) || !detail.test(attempt.detail))
      faults.push(`${name}: hookspool got ${JSON.stringify(attempt).slice(0, 500)}`);
    if (byCurl !== null && byCurl !== attempt.status && !MANUAL.includes(`\n| ${name} |`))
      faults.push(`${name}: the manual does not say why the two differ`);
  }
  assert.deepEqual(faults, []);
}

scenario("odd heads, framings and closes", async (world) => {
  const acts = async (act, expected) => ({ url: (await startRawReceiver(world, act)).url, ...expected });
  const says = (reply, expected) => acts((socket) => socket.end(reply, "latin1"), { body: /^ok$/, ...expected });
  const withHead = (head, expected) => says(`${head}\r\nContent-Length: 2\r\n\r\nok`, expected);
  const chunked = (chunks, expected) =>
    says(`HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n${chunks}`, expected);
  const headers = (count) => `\r\nSet-Cookie: ${"c".repeat(1000)}`.repeat(count);
  const none = { status: null, body: /^$/ };
  const early = "HTTP/1.1 413 Too Large\r\nContent-Length: 0\r\n\r\n";
  const packed = gzipSync("ok").toString("latin1");

  await compare(world, {
    "HTTP/1.0, ended by a close": await says("HTTP/1.0 200 OK\r\n\r\nok"),
    "HTTP/2 in a status line": await withHead("HTTP/2 200 OK"),
    "no reason phrase": await withHead("HTTP/1.1 202", { status: 202 }),
    "a reason phrase in Latin-1": await withHead("HTTP/1.1 400 Ung\xfcltig", { status: 400 }),
    "two spaces before the status": await withHead("HTTP/1.1  201  Created", { status: 201 }),
    "the substatus of IIS": await withHead("HTTP/1.1 403.7 Forbidden", { status: 403 }),
    "a status above 599, with bare line feeds": await says("HTTP/1.1 999 Denied\n\nok", { status: 999 }),
    "a blank line before the status": await withHead("\r\nHTTP/1.1 200 OK", { curl: null }),
    "A status line in lower case": await withHead("http/1.1 500 Oops", { status: 500, curl: 200 }),
    "no status line": await says("ok\r\n", none),
    "bare line feeds": await says("HTTP/1.1 200 OK\nContent-Length: 2\n\nok"),
    "a folded header": await withHead("HTTP/1.1 302 Found\r\nLocation:\r\n /new", { status: 302, detail: /to \/new/ }),
    "a space in a header's name": await withHead("HTTP/1.1 200 OK\r\nOdd Name : 1"),
    "a control character in a header": await withHead("HTTP/1.1 200 OK\r\nOdd: \x01"),
    "a header without a colon": await withHead("HTTP/1.1 200 OK\r\nNotice in line 3"),
    "100 KB of headers": await withHead(`HTTP/1.1 200 OK${headers(100)}`),
    "400 KB of headers": await withHead(`HTTP/1.1 200 OK${headers(400)}`, { body: /^$/ }),
    "a close inside the headers": await says("HTTP/1.1 200 OK\r\nServer: x", { body: /^$/ }),
    "Headers that never end": await acts((socket) => socket.write("HTTP/1.1 200 OK\r\nServer: x\r\n"), {
      ...none,
      curl: 200,
      timeout: 1,
    }),
    "three interim replies": await withHead(
      "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 102 Busy\r\n\r\nHTTP/1.1 103 Hints\r\nLink: </a>\r\n\r\nHTTP/1.1 200 OK",
    ),
    "an untidy interim reply": await withHead("HTTP/1.1 100\n\nHTTP/1.1 200 OK"),
    "Only an interim reply": await says("HTTP/1.1 100 Continue\r\n\r\n", { ...none, curl: 100, detail: /no final/ }),
    "a switch of protocols": await says("HTTP/1.1 101 Switching\r\nUpgrade: x\r\n\r\n", { status: 101, body: /^$/ }),
    "Content-Length twice": await withHead("HTTP/1.1 200 OK\r\nContent-Length: 2"),
    "two lengths that differ": await withHead("HTTP/1.1 200 OK\r\nContent-Length: 7"),
    "a length that is no number": await says("HTTP/1.1 200 OK\r\nContent-Length: -1\r\n\r\nok"),
    "a body shorter than its length": await says("HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nok"),
    "a body longer than its length": await says("HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nokay"),
    "a 204 with a body": await withHead("HTTP/1.1 204 No Content", { status: 204, body: /^$/ }),
    "chunks and a length": await says(
      "HTTP/1.1 200 OK\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n",
    ),
    "chunks with extensions and trailers": await chunked("1;a=b\r\no\r\n1 \r\nk\r\n0\r\nSum: 1\r\n\r\n"),
    "chunks with bare line feeds": await chunked("2\nok\n0\n\n"),
    "chunks without the last": await chunked("2\r\nok\r\n"),
    "chunks that are none": await chunked("ok"),
    "a transfer coding": await says(`HTTP/1.1 200 OK\r\nTransfer-Encoding: gzip\r\n\r\n${packed}`),
    "a reset after the reply": await acts((socket) => socket.write(THANKS, () => socket.resetAndDestroy())),
    "a close without a reply": await says("", none),
    "an early answer, and no reading": await acts((socket) => socket.pause().write(early), { status: 413, size: 6e6 }),
    "an early answer, and a close": await acts((socket) => socket.write(early, () => socket.destroy()), {
      status: 413,
      size: 6e6,
    }),
  });
});

scenario("odd TLS versions, chains and names", async (world) => {
  const root = await makeAuthority(world, "root");
  const middle = await root.intermediate("middle");
  const direct = await root.issue("IP:127.0.0.1");
  const chained = await (await middle.intermediate("low")).issue("IP:127.0.0.1");
  const [leaf, low] = certificatesOf(chained.cert);
  const trusting = { tls: { ca: root.pem } };
  const openssl = async (flags, expected) => ({
    url: await startOpensslServer(world, direct, flags, THANKS),
    ...trusting,
    ...expected,
  });
  const serves = async (tls, { host = "127.0.0.1", ...expected } = {}) => ({
    url: `https://${host}:${(await startReceiver(world, { tls })).port}/`,
    ...trusting,
    ...expected,
  });
  const servesChain = (cert, expected) => serves({ ...chained, cert }, expected);
  const onlyHttp2 = http2.createSecureServer(direct, (request, response) => response.end());
  onlyHttp2.on("unknownProtocol", (socket) => socket.destroy());

  await compare(world, {
    "only TLS 1.1": await openssl("-tls1_1 -cipher ALL:@SECLEVEL=0", { status: null, detail: /switch on TLS 1\.2/ }),
    "only TLS 1.2, with a CBC cipher": await openssl("-tls1_2 -cipher ECDHE-ECDSA-AES128-SHA -no_ticket"),
    "only TLS 1.3, with a second hello": await openssl("-tls1_3 -groups P-384"),
    "small, padded records": await openssl("-max_send_frag 512 -record_padding 512 -num_tickets 0"),
    "an optional client certificate": await openssl("-verify 1"),
    "a choice of application protocols": await openssl("-alpn http/1.1"),
    "Only HTTP/2": { url: (await listen(world, onlyHttp2, "https")).url, ...trusting, status: null, curl: 200 },
    "a chain of two intermediates": await serves(chained),
    "a chain in the wrong order": await servesChain(leaf + middle.pem + low),
    "a chain with its root and a stranger": await servesChain(chained.cert + root.pem + direct.cert),
    "a chain with a gap": await servesChain(leaf + low, { status: null, detail: /"CN=low".*unknown CA, "CN=middle"/ }),
    "a trusted intermediate": await serves(chained, { tls: { ca: middle.pem } }),
    "a pinned certificate": await serves(chained, { tls: { ca: leaf } }),
    "a host name only in the subject": await serves(await root.issue("", { subject: "shop.test" }), {
      host: "shop.test",
    }),
    "a host name with a final dot": await serves(await root.issue("DNS:shop.test"), { host: "shop.test." }),
    "an underscore under a wildcard": await serves(await root.issue("DNS:*.example.test"), { host: HOSTS[0] }),
    "an underscore under another wildcard": await serves(await root.issue("DNS:*.other.test"), {
      host: HOSTS[0],
      status: null,
    }),
    "An IP address only in the certificate's subject": await serves(await root.issue("", { subject: "127.0.0.1" }), {
      status: null,
      curl: 200,
      detail: /another name/,
    }),
  });
});

scenario("Apache, which asks for a client certificate once it knows the path", async (world) => {
  const authority = await makeAuthority(world);
  const ca = authority.pem;
  const client = { ca, ...(await authority.issue("", { subject: "erp" })) };
  const expired = { ca, ...(await authority.issue("", { subject: "erp", days: -1 })) };
  const site = (version) => `SSLProtocol ${version}
    SSLCACertificateFile ca.pem
    <Location /required>
      SSLVerifyClient require
      Require expr %{SSL_CLIENT_S_DN_CN} == 'erp'
    </Location>
    <Location /optional>
      SSLVerifyClient optional
    </Location>
    <Location /packed>
      SetEnvIf Request_Method POST force-gzip
      SetOutputFilter DEFLATE
    </Location>`;
  const origins = await startApache(world, {
    tls: await authority.issue("IP:127.0.0.1"),
    sites: { "TLSv1.2": site("TLSv1.2"), "TLSv1.3": site("TLSv1.3") },
    files: { "ca.pem": ca, "www/required": "thanks", "www/optional": "thanks", "www/packed": "thanks ".repeat(99) },
  });

  const receivers = {};
  for (const [version, origin] of Object.entries(origins)) {
    // Each row has a `tls` of its own, so that it takes no connection that an earlier row has left.
    const add = (name, path, tls, expected) => {
      const own = { ...tls, ca: `${version}, ${name}\n${ca}` };
      receivers[`${version}, ${name}`] = { url: origin + path, tls: own, ...expected };
    };
    add("required", "/required", client, { body: /^thanks$/ });
    add("required, 100 KB", "/required", client, { size: 1e5 });
    add("required, 2 MB", "/required", client, { size: 2e6 });
    add("required and missing", "/required", {}, { status: null, detail: /wants a client certificate.*tls\.cert/ });
    add("required and expired", "/required", expired, { status: null, detail: /"CN=erp" in tls\.cert expired at/ });
    add("optional and missing", "/optional", {});
    add("gzip that nobody asked for", "/packed", {}, { body: /^thanks thanks/ });
  }
  const required = `${origins["TLSv1.3"]}/required`;
  await compare(world, {
    ...receivers,
    "A late request for a client certificate, and a body of 128 KiB to 1 MiB": {
      url: required,
      tls: client,
      size: 5e5,
      curl: 413,
    },
    "required, on the same connection again": { url: required, tls: client, size: 2e6 },
    "A late request for an optional client certificate, no `tls.cert`, and a body above 1 MiB": {
      url: `${origins["TLSv1.3"]}/optional`,
      tls: { ca },
      size: 2e6,
      status: 413,
      curl: 200,
    },
  });
});

scenario("nginx, which refuses in its own ways", async (world) => {
  const authority = await makeAuthority(world);
  const ca = authority.pem;
  const client = { ca, ...(await authority.issue("", { subject: "erp" })) };
  const expired = { ca, ...(await authority.issue("", { subject: "erp", days: -1 })) };
  const { plain, mutual, nameless } = await startNginx(world, {
    tls: await authority.issue("IP:127.0.0.1"),
    sites: {
      plain: `location /early { client_max_body_size 0; return 202; }
        location /limited { return 200; }
        location /dropped { return 444; }`,
      mutual: "ssl_client_certificate ca.pem; ssl_verify_client on; return 200 $ssl_client_s_dn;",
      nameless: "ssl_reject_handshake on;",
    },
    files: { "ca.pem": ca },
  });
  await compare(world, {
    "a success before the body is read": {
      url: `${plain}/early`,
      tls: { ca },
      size: 6e6,
      status: 202,
      detail: /202\.$/,
    },
    "a body above the limit": { url: `${plain}/limited`, tls: { ca }, size: 6e6, status: 413 },
    "a dropped request": { url: `${plain}/dropped`, tls: { ca }, status: null, detail: /without answering/ },
    "plain HTTP to its TLS port": { url: plain.replace("https", "http"), status: 400, body: /sent to HTTPS port/ },
    "an unknown host name": { url: nameless, tls: { ca }, status: null, detail: /does not serve this host name/ },
    "a client certificate": { url: mutual, tls: client, body: /^CN=erp$/ },
    "a missing one": { url: mutual, tls: { ca }, status: 400, detail: /has no tls\.cert/ },
    "an expired one": { url: mutual, tls: expired, status: 400, detail: /"CN=erp" in tls\.cert expired at/ },
    "an expired one, again": { url: mutual, tls: expired, status: 400, detail: /expired at/ },
  });
});
