// An endpoint's own request and replies, from its registration to the delivery log.
import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { LIBRARIES } from "../support/libraries.js";
import { BINARY, output, run } from "../support/program.js";
import { startRawReceiver, startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const startBoth = async (world, options) => [await startDaemon(world), await startReceiver(world, options)];
const withData = (data) => ({ type: "t", data });

async function ended(daemon, event) {
  const [id] = (await daemon.submit(event)).deliveries;
  return until(async () => {
    const delivery = await daemon.get(`/v1/deliveries/${id}`);
    return delivery.state !== "pending" && delivery;
  });
}

scenario("a missing value fails that one delivery, and a retry sends it once the template is mended", async (world) => {
  const [daemon, receiver] = await startBoth(world);
  const body = (sku) => `[\${for line in data/lines}\${line/${sku}}\${end}]`;
  const mapped = await daemon.register({ url: `${receiver.url}/mapped`, request: { body: body("sku") } });
  const event = withData({ lines: [{ sku: "confidential-A" }, {}] });
  const { id, state, attempts, failure_reason, is_exception } = await ended(daemon, event);
  assert.deepEqual([state, attempts, is_exception], ["failed", [], true]);
  assert.match(failure_reason, /body cannot be built.*no value at \/lines\/1\/sku\b/);

  await daemon.register({ url: `${receiver.url}/plain` });
  await daemon.submit(event);
  await daemon.drained();
  assert.deepEqual(
    receiver.requests.map(({ target }) => target),
    ["/hook/plain"],
  );

  await daemon.expect(200, "PATCH", `/v1/endpoints/${mapped.id}`, { request: { body: body("sku|null") } });
  await daemon.expect(200, "POST", `/v1/deliveries/${id}/retry`);
  assert.equal((await receiver.received(2))[1].body, '["confidential-A",null]');
  assert.ok(!daemon.stderr.includes("confidential"));
});

scenario("a faulty template is refused with its field and its place, and nothing changes", async (world) => {
  const [daemon, { url }] = await startBoth(world);
  const { id } = await daemon.register({ url, request: { method: "PUT" }, headers: { "X-Key": "k" } });
  for (const [request, field, detail] of [
    [{ body: '{\n "a": ${dta/x}}' }, "request.body", /Did you mean `data`.*line 2, column 7/],
    [{ body: '{"a":${data/x} "b":1}' }, "request.body", /not give JSON.*line 1, column 16/],
    [{ body: "<a/>" }, "request.body", /content_type/],
    [{ content_type: "text/xml", body: "<a><${type}/></a>" }, "request.body", /line 1, column 4/],
    [{ path: "/a/../b" }, "request.path", /\.\./],
    [{ path: "a?b=1" }, "request.path", /`query`/],
    [{ path: "https://other.test/a" }, "request.path", /added to the URL/],
    [{ method: "TRACE" }, "request.method", /POST, PUT/],
    [{ method: "GET", form: { a: "b" } }, "request.form", /GET has no body/],
    [{ body: "1", form: { a: "b" } }, "request.form", /Remove one/],
    [{ content_type: "text/xml\r\nX: 1" }, "request.content_type", /media type/],
    [{ query: { a: "${secret}" } }, "request.query.a", /no placeholder "secret"/],
    [{ query: { a: ["b"] } }, "request.query.a", /string/],
    [{ headers: { A: "${secret}" } }, "request.headers.A", /cannot name a secret/],
    [{ headers: { A: "${data/x|${secret}}" } }, "request.headers.A", /cannot name a secret/],
    [{ headers: { A: "${if secret}1${end}" } }, "request.headers.A", /cannot name a secret/],
    [{ headers: { A: "a\r\nB: 1" } }, "request.headers.A", /one line/],
    [{ headers: { Host: "other.test" } }, "request.headers.Host", /itself/],
    [{ headers: { "Webhook-Id": "${data/id}" } }, "request.headers.Webhook-Id", /verifies/],
    [{ headers: { "webhook-signature": null } }, "request.headers.webhook-signature", /verifies/],
    [{ headers: { "x-key": "1" } }, "headers", /`request` sets the header/],
    [{ body: `"${"x".repeat(70_000)}"` }, "request", /64 KiB/],
    [{ content_type: "text/xml; action=${type}" }, "request.content_type", /cannot have a placeholder/],
    [{ content_type: "application/x-www-form-urlencoded", body: { a: "b" } }, "request.body", /as `form`/],
    [{ content_type: "application/x-ndjson", body: "[${type}]" }, "request.body", /as a document/],
    [{ content_type: "text/xml", body: "<?xml version='1.0' encoding='latin1'?><a/>" }, "request.body", /same charset/],
    [{ query: { a: "${now}".repeat(600), b: "${now}".repeat(600) } }, "request", /1000 placeholders/],
    [{ bdy: "1" }, "request.bdy", /`body`/],
  ]) {
    const answer = await daemon.call("PATCH", `/v1/endpoints/${id}`, { request });
    assertProblem(answer, 422, answer.json.code, { field, detail });
  }
  assert.deepEqual((await daemon.get(`/v1/endpoints/${id}`)).request, { method: "PUT" });
});

scenario("a placeholder outside of `request` gets a warning", async (world) => {
  const [daemon, { url }] = await startBoth(world);
  const warningOf = async (fields) => (await daemon.register({ url, ...fields })).warnings.join();
  assert.match(await warningOf({ url: `${url}/\${data/id}` }), /^`url` seems to have a placeholder/);
  assert.match(await warningOf({ headers: { "X-Id": "${data/id}" } }), /^`headers` seems to have a placeholder/);
});

scenario("a body and a form's field can be given as JSON, however a library has escaped that", async (world) => {
  const [daemon, receiver] = await startBoth(world);
  const json = String.raw`{"t": "\"\${data\/gr\u00f6\u00dfe}\" \${data\/\"a:b\"|\"}\"}\n", "n": 1.50}`.replaceAll(
    "\\$",
    "$",
  );
  await daemon.register(`{"url": "${receiver.url}/body", "request": {"body": ${json}}}`);
  await daemon.register(`{"url": "${receiver.url}/form", "request": {"form": {"payload": ${json}}}}`);
  await daemon.submit(withData({ größe: '","channel":"#x' }));
  const bodyAt = async (name) => (await receiver.received(2)).find(({ target }) => target.endsWith(name)).body;
  const expected = String.raw`{"t": "\"\",\"channel\":\"#x\" }\n", "n": 1.50}`;
  assert.deepEqual(
    [await bodyAt("body"), new URLSearchParams(await bodyAt("form")).get("payload")],
    [expected, expected],
  );
});

scenario("each method is sent, and the signature covers the method and the path that were used", async (world) => {
  const [daemon, receiver] = await startBoth(world);
  const { id, secret } = await daemon.register({ url: `${receiver.url}?own=1`, profile: "rfc9421" });
  for (const [request, hasBody] of [
    [{ method: "put" }, true],
    [{ method: "PATCH" }, true],
    [{ method: "GET" }, false],
    [{ method: "DELETE" }, false],
    [{ method: "DELETE", body: { why: "${type}" } }, true],
  ]) {
    const target = { path: "${data/order_ref}", query: { t: "${type}", no: "${if data/no}1${end}" } };
    await daemon.expect(200, "PATCH", `/v1/endpoints/${id}`, { request: { ...request, ...target } });
    await ended(daemon, ORDER);
    const sent = receiver.requests.at(-1);
    assert.deepEqual(
      [sent.method, sent.target],
      [request.method.toUpperCase(), "/hook/ERP-12345?own=1&t=order.shipped"],
    );
    const framing = [sent.body !== "", "content-type" in sent.headers, "content-length" in sent.headers];
    assert.deepEqual(framing, [hasBody, hasBody, hasBody]);
    const [verify] = LIBRARIES.rfc9421;
    assert.equal(await verify(secret, sent), true);
    assert.equal(await verify(secret, { ...sent, method: "POST" }), false);
    assert.equal(await verify(secret, { ...sent, target: "/hook" }), false);
  }
});

scenario("a profile's request is overridden part by part, and holds through a reload and a restart", async (world) => {
  const [folder, dataDir, receiver] = [world.folder(), world.folder(), await startReceiver(world)];
  const write = (method) =>
    writeFileSync(
      join(folder, "wms.toml"),
      `method = "${method}"\npath = "orders"\ncontent_type = "text/xml"\nbody = "<a>\${type}</a>"
       [query]\nv = "1"\nold = "x"\n[headers]\nA = "a"\nB = "b"`,
    );
  write("PUT");
  const options = { dataDir, args: ["--profile-dir", folder] };
  let daemon = await startDaemon(world, options);
  const request = { query: { old: null, id: "${data/id}" }, headers: { a: "own", B: null }, body: "<b>${data/id}</b>" };
  const replies = [{ status: ["2xx"], pointer: "/ok", value: false, outcome: "failed" }];
  const { id } = await daemon.register({ url: receiver.url, profile: "wms", request, replies });
  async function expectSent(method) {
    await ended(daemon, withData({ id: "<1>" }));
    const { headers, body, ...sent } = receiver.requests.at(-1);
    assert.deepEqual([sent.method, sent.target, body], [method, "/hook/orders?v=1&id=%3C1%3E", "<b>&lt;1&gt;</b>"]);
    assert.deepEqual([headers["content-type"], headers.a, headers.b], ["text/xml", "own", undefined]);
  }
  await expectSent("PUT");
  write("PATCH");
  await daemon.reload();
  await expectSent("PATCH");
  write("GET");
  assert.match(JSON.stringify(await daemon.reload()), /GET has no body/);

  write("POST");
  await daemon.stop();
  daemon = await startDaemon(world, options);
  await expectSent("POST");
  const stored = await daemon.get(`/v1/endpoints/${id}`);
  assert.deepEqual([stored.request, stored.replies], [request, replies]);
});

scenario("a preview is the request that is then sent, with its secrets masked", async (world) => {
  const [daemon, receiver] = await startBoth(world);
  const request = {
    method: "PUT",
    path: "${data/id}",
    headers: { "X-Id": "${delivery_id}" },
    form: { n: "${data/n}" },
  };
  const fields = { url: receiver.url, profile: "github", request, headers: { "X-Key": "hunter2" }, state: "paused" };
  const { id } = await daemon.register(fields);
  const event = await daemon.submit('{"type": "t", "data": {"id": "a b", "n": 19.90}}');
  const path = `/v1/endpoints/${id}/preview`;
  const reader = daemon.withKey(await daemon.makeKey({ role: "read" }));
  const audited = await daemon.get("/v1/audit");
  const shown = await reader.expect(200, "POST", path, { event_id: event.id });
  assert.deepEqual([receiver.requests, await daemon.get("/v1/audit")], [[], audited]);

  const env = { HOOKSPOOL_ADMIN_TOKEN: daemon.token };
  const cli = (...args) => [BINARY, "endpoint", "preview", id, "--url", daemon.admin, ...args];
  const head = shown.headers.map(({ name, value }) => `${name}: ${value}\r\n`).join("");
  assert.equal(
    await output(world, cli("--event", event.id), { env }),
    `PUT /hook/a%20b HTTP/1.1\r\n${head}\r\nn=19.90`,
  );
  assert.match(await output(world, cli("--data", "7", "--request", '{"method":"GET"}'), { env }), /^GET \/hook HTTP/);
  const refused = await run(world, cli(), { env });
  assert.deepEqual([refused.status, /no value at \/id/.test(refused.stderr)], [1, true]);

  await daemon.expect(200, "POST", `/v1/endpoints/${id}/resume`);
  const [sent] = await receiver.received(1);
  assert.deepEqual(
    [shown.method, shown.url, shown.body],
    [sent.method, new URL(sent.target, receiver.url).href, sent.body],
  );
  assert.deepEqual(
    shown.headers.map(({ name, value }) => [name.toLowerCase(), value]),
    Object.entries({ ...sent.headers, "x-hub-signature-256": "sha256=[masked]", "x-key": "[masked]" }),
  );
  const logged = await daemon.get(`/v1/deliveries/${event.deliveries[0]}/request`);
  assert.deepEqual([logged.method, logged.url, logged.body], [shown.method, shown.url, shown.body]);

  await daemon.expect(201, "PUT", "/v1/tenants/other", {});
  const foreign = await daemon.submit({ ...ORDER, tenant: "other" });
  assertProblem(await daemon.call("POST", path, { event_id: foreign.id }), 404, "not_found", { field: "event_id" });
  assertProblem(await daemon.call("POST", path, { event_id: event.id, type: "t" }), 422, "duplicate_field");
  assertProblem(await daemon.call("POST", `/v1/endpoints/${id}/test`), 422, "invalid_value", { detail: /of your own/ });
  await daemon.expect(204, "DELETE", `/v1/events/${event.id}/data`);
  assertProblem(await daemon.call("POST", path, { event_id: event.id }), 409, "conflict", { detail: /erased/ });
});

scenario("a document is sent as its bytes, or as a string in an envelope", async (world) => {
  const [daemon, receiver] = await startBoth(world);
  const { id, secret } = await daemon.register({ url: receiver.url, profile: "github" });
  const type = "application/edifact; charset=iso-8859-1";
  const document = Buffer.from("UNB+UNOC:3'\r\nNAD+BY+M\xfcller\0'\r\n", "latin1");
  const query = new URLSearchParams({ type: "t", content_type: type });
  const submit = () => daemon.expect(202, "POST", `/v1/events/raw?${query}`, document);
  const event = await submit();
  const [{ headers, bytes }] = await receiver.received(1);
  assert.deepEqual([bytes, headers["content-type"]], [document, type]);
  assert.equal(headers["x-hub-signature-256"], `sha256=${createHmac("sha256", secret).update(document).digest("hex")}`);
  const shown = await daemon.expect(200, "POST", `/v1/endpoints/${id}/preview`, { event_id: event.id });
  assert.equal(shown.body_base64, document.toString("base64"));

  const encoded = { event_id: event.id, request: { body: "[${data:base64}]" } };
  assert.deepEqual(JSON.parse((await daemon.expect(200, "POST", `/v1/endpoints/${id}/preview`, encoded)).body), [
    shown.body_base64,
  ]);
  const xml = { type: "t", content_type: "text/xml", data: '<?xml version="1.0" encoding="ISO-8859-1"?><a>ü</a>' };
  assertProblem(await daemon.offer(xml), 422, "invalid_value", { field: "data", detail: /same charset/ });

  await daemon.expect(200, "PATCH", `/v1/endpoints/${id}`, { profile: "standard" });
  await submit();
  const [, enveloped] = await receiver.received(2);
  assert.equal(enveloped.headers["content-type"], "application/json");
  assert.equal(JSON.parse(enveloped.body).data, document.toString("latin1"));
});

scenario("an endpoint's rules read the body of a reply, however it comes", async (world) => {
  let reply;
  const [daemon, receiver] = await startBoth(world, { answer: ({ response }) => void reply(response) });
  const replies = [
    { status: 409, outcome: "succeeded" },
    { status: "2xx", pointer: "/result/code", value: [7, "busy"], outcome: "retry", reason: "It is busy." },
    { body_contains: "Fehler für", outcome: "failed" },
  ];
  const { id } = await daemon.register({ url: receiver.url, replies, retry: [], success_statuses: ["200"] });
  const late = `${" ".repeat(30_000)}Fehler für ERP-1`;
  const latin1 = { "Content-Type": "text/plain; charset=iso-8859-1", "Content-Encoding": "gzip" };
  for (const [answer, state, detail] of [
    [(r) => r.writeHead(409).end(), "succeeded", /^The receiver answered 409\.$/],
    [(r) => r.end('{"result": {"code": 0}}'), "succeeded", /^The receiver answered 200\.$/],
    [
      (r) => r.end('{"result": {"code": 7.0}}'),
      "failed",
      /200\. Its body has \[7,"busy"\] at "\/result\/code"\. It is busy\./,
    ],
    [(r) => r.writeHead(200, latin1).end(gzipSync(Buffer.from(late, "latin1"))), "failed", /has "Fehler für"/],
    // Without such a rule, a body gets only 2 s after its status.
    [(r) => r.write("…") && setTimeout(() => r.end("Fehler für"), 2300), "failed", /has "Fehler für"/],
    [(r) => r.write("…", () => r.destroy()), "failed", /body broke off/],
    [(r) => r.end(`${" ".repeat(70_000)}Fehler für`), "succeeded", /only the first 64 KiB/],
  ]) {
    reply = answer;
    const delivery = await ended(daemon, ORDER);
    assert.equal(delivery.state, state, `${answer}`);
    assert.match(delivery.attempts[0].detail, detail);
  }
  reply = (response) => response.end("Fehler für");
  assert.equal((await daemon.expect(200, "POST", `/v1/endpoints/${id}/test`)).outcome, "failed");

  for (const [rule, field] of [
    [{ outcome: "retry" }, "replies[0].status"],
    [{ status: 200 }, "replies[0].outcome"],
    [{ pointer: "/a", value: [], outcome: "retry" }, "replies[0].value"],
    [{ value: 1, outcome: "retry" }, "replies[0].pointer"],
    [{ pointer: "a", value: 1, outcome: "retry" }, "replies[0].pointer"],
  ]) {
    const answer = await daemon.call("PATCH", `/v1/endpoints/${id}`, { replies: [rule] });
    assertProblem(answer, 422, answer.json.code, { field });
  }
});

scenario("a body that ends with its connection is whole for the rules", async (world) => {
  const daemon = await startDaemon(world);
  const { url } = await startRawReceiver(world, (socket) => socket.end("HTTP/1.0 200 OK\r\n\r\nThank you."));
  await daemon.register({ url, replies: [{ body_contains: "Error", outcome: "failed" }] });
  assert.equal((await ended(daemon, ORDER)).state, "succeeded");
});
