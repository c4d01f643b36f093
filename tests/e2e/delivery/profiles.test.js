// Each profile on the wire, judged by verifiers that share no code with the signer.
import assert from "node:assert/strict";
import { createHash, createHmac } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { FREE_PORTS, assertProblem, startDaemon } from "../support/daemon.js";
import { LIBRARIES } from "../support/libraries.js";
import { codeBlocks, manualVerifiers } from "../support/manual.js";
import { BINARY, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";
import { storeVariables } from "../support/stores.js";

const MEMBERS =
  '"ok": true,"order_id": "3f2b8c1e-5d47-4a9b-b6e0-7c1d2a9f4e58","jobID": "j","location": "Köln","total": 19.90';
const DATA = `{${MEMBERS}}`;
// The event names none, so its order_id stands in.
const REFERENCE = JSON.parse(DATA).order_id;
const TYPE = 'order."paid"';
const T = JSON.stringify(TYPE);
const AT = "2026-05-11T10:23:45Z";
const EVENT = `{"tenant": "shop", "type": ${T}, "occurred_at": "${AT}", "data": ${DATA}}`;
const COVERED = '("@method" "@path" "host" "date" "content-digest")';

/** The body, and every header but those that frame a request. A pattern stands for what varies. */
function formats({ event, delivery, endpoint, body }) {
  const standard = (signature) => ({
    "webhook-id": delivery,
    "webhook-timestamp": /^\d{10}$/,
    "webhook-signature": signature,
    "hookspool-event": TYPE,
    "hookspool-attempt": "1",
  });
  const envelope = `{"type":${T},"timestamp":"${AT}","data":${DATA}}`;
  const atomyx = [
    `{${MEMBERS},"event_id":"${event}","event_type":${T},"occurred_at":"${AT}","status":${T},"order_ref":"${REFERENCE}","attempt":1}`,
    {
      "user-agent": /^AtomyxSubmit\/\d/,
      "x-atomyx-event": TYPE,
      "x-atomyx-delivery": delivery,
      "x-atomyx-timestamp": /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/,
      "x-atomyx-signature": /^sha256=[0-9a-f]{64}$/,
    },
  ];
  const messageSignature = (parameters) => [
    `{"id":"${event}","type":${T},"created":"${AT}","data":${DATA}}`,
    {
      date: /^\w{3}, \d\d \w{3} \d{4} [\d:]{8} GMT$/,
      "content-digest": `sha-256=:${createHash("sha256").update(body).digest("base64")}:`,
      "signature-input": new RegExp(`^sig1=${COVERED.replace(/[()]/g, "\\$&")}${parameters}$`),
      signature: /^sig1=:\S{44}:$/,
    },
  ];
  const uuid = /"([0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12})"/.exec(body)?.[1];
  return {
    standard: [envelope, standard(/^v1,\S{44}$/)],
    "standard-raw": [DATA, standard(/^v1,\S{44}$/)],
    "standard-ed25519": [envelope, standard(/^v1a,\S{88}$/)],
    svix: [DATA, { "svix-id": event, "svix-timestamp": /^\d{10}$/, "svix-signature": /^v1,\S{44}$/ }],
    cloudevents: [
      `{"specversion":"1.0","id":"${event}","source":"/hookspool/shop","type":${T},"subject":"${REFERENCE}","time":"${AT}",` +
        `"datacontenttype":"application/json","data":${DATA}}`,
      {
        "content-type": "application/cloudevents+json; charset=utf-8",
        "webhook-id": delivery,
        "webhook-timestamp": /^\d{10}$/,
        "webhook-signature": /^v1,\S{44}$/,
      },
    ],
    atomyx,
    "atomyx-body": atomyx,
    "order-callback": [DATA, { "x-callback-secret": /^whsec_/ }],
    "adobe-eqp": [`{"callback_event":${T},"update_info":${DATA}}`, { authorization: "Basic a2V5OnNlY3JldA==" }],
    "nitro-sign": messageSignature(`; keyid="${endpoint}"; alg="hmac-sha256"; created=\\d{10}`),
    rfc9421: messageSignature(`;created=\\d{10};keyid="${endpoint}";alg="hmac-sha256"`),
    "nitro-pdf": [DATA, {}],
    symagedocs: [
      `{"event":${T},"timestamp":"2026-05-11T10:23:45+00:00","webhook_id":"${uuid}","data":${DATA}}`,
      { "x-symagedocs-event": TYPE, "x-symagedocs-delivery": delivery, "x-symagedocs-signature": /^[0-9a-f]{64}$/ },
    ],
    github: [DATA, { "x-github-event": TYPE, "x-github-delivery": delivery, "x-hub-signature-256": /^sha256=/ }],
    stripe: [DATA, { "stripe-signature": /^t=\d{10},v1=[0-9a-f]{64}$/ }],
    shopify: [DATA, { "x-shopify-topic": TYPE, "x-shopify-webhook-id": delivery, "x-shopify-hmac-sha256": /^\S{44}$/ }],
  };
}

const PROFILES = Object.keys(formats({ body: "" }));
// These have scenarios of their own.
const CHATS = ["discord", "slack", "teams"];
const UNSIGNED = ["order-callback", "adobe-eqp", "nitro-pdf"];

for (const profile of PROFILES) {
  scenario(`${profile} sends its format, and its receivers verify it`, async (world) => {
    const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
    const login = profile === "adobe-eqp" && { username: "key", password: "secret" };
    const endpoint = await daemon.register({ url: `${receiver.url}?a=b`, tenant: "shop", profile, ...login });
    const { id, deliveries } = await daemon.submit(EVENT);
    const [request] = await receiver.received(1);

    const [body, own] = formats({ event: id, delivery: deliveries[0], endpoint: endpoint.id, body: request.body })[
      profile
    ];
    const headers = {
      host: `127.0.0.1:${receiver.port}`,
      "user-agent": /^hookspool\//,
      "content-type": "application/json",
      "content-length": `${Buffer.byteLength(body)}`,
      ...own,
    };
    assert.equal(request.body, body);
    assert.deepEqual(Object.keys(request.headers).sort(), Object.keys(headers).sort());
    for (const [name, value] of Object.entries(headers))
      assert[value.test ? "match" : "equal"](request.headers[name], value);
    if (profile === "nitro-pdf") return;

    const secret = login ? "key:secret" : (endpoint.public_key ?? endpoint.secret);
    const manual = Object.values(await manualVerifiers(world)).map((verify) => verify.bind(null, profile));
    for (const verify of [...manual, ...(LIBRARIES[profile] ?? [])]) {
      assert.equal(await verify(secret, request), true);
      assert.equal(await verify(`${secret.split("_")[0]}_${btoa("x".repeat(32))}`, request), false);
      assert.equal(
        await verify(secret, { ...request, body: body.replace("19.90", "19.91") }),
        UNSIGNED.includes(profile),
      );
    }
  });
}

scenario("the list has every profile, and each can send each of its samples as a test event", async (world) => {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  const { items } = await daemon.get("/v1/profiles");
  assert.deepEqual(
    items.map(({ name }) => name),
    [...PROFILES, ...CHATS].sort(),
  );
  for (const { name, types } of items) {
    const { id } = await daemon.register({ url: receiver.url, profile: name, username: "u", password: "p" });
    assert.ok(types.length > 0);
    for (const { type, sample } of types) {
      assert.equal((await daemon.expect(200, "POST", `/v1/endpoints/${id}/test`, { type })).status, 200);
      assert.ok(receiver.requests.at(-1).body.includes(sample.text ?? JSON.stringify(sample).slice(1, 40)));
    }
  }
});

scenario(
  "an event that all destinations refuse is not stored; otherwise the refused delivery fails unsent",
  async (world) => {
    const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
    await daemon.register({ url: receiver.url, profile: "order-callback" });
    const event = { type: "t", data: { ok: true, order_id: "4711" } };
    assertProblem(await daemon.call("POST", "/v1/events", event), 422, "invalid_value", {
      field: "data.order_id",
      detail: /order-callback.*UUID/,
    });
    const good = { type: "t", data: JSON.parse(DATA) };
    assertProblem(await daemon.call("POST", "/v1/events/batch", [good, event]), 422, "invalid_value", { index: 1 });
    const large = { type: "t", data: { ...good.data, file: "x".repeat(4_500_000) } };
    assertProblem(await daemon.call("POST", "/v1/events", large), 413, "body_too_large", { detail: /object_key/ });
    assert.deepEqual((await daemon.get("/v1/events")).items, []);

    await daemon.register({ url: receiver.url });
    const [refused, taken] = (await daemon.submit(event)).deliveries;
    await daemon.attempted(taken);
    const delivery = await daemon.get(`/v1/deliveries/${refused}`);
    assert.deepEqual([delivery.state, delivery.attempts, receiver.requests.length], ["failed", [], 1]);
    assert.match(delivery.failure_reason, /UUID/);
  },
);

scenario(
  "a file alone adds a format, and the daemon does not start without it or with a mistake in it",
  async (world) => {
    const [folder, dataDir] = [world.folder(), world.folder()];
    const file = join(folder, "old-erp.toml");
    const [{ code }] = codeBlocks("profiles.md", "toml");
    writeFileSync(file, code);
    writeFileSync(join(folder, "notes.txt"), "not a profile");
    const daemon = await startDaemon(world, { dataDir, args: ["--profile-dir", folder] });
    const receiver = await startReceiver(world, { answer: () => 409 });
    await daemon.register({ url: receiver.url, tenant: "shop", profile: "old-erp", secret: "a&b<c; ü" });
    const [id] = (await daemon.submit(EVENT)).deliveries;
    assert.equal((await daemon.attempted(id)).state, "succeeded");

    const [{ body, headers }] = receiver.requests;
    const { sent } = JSON.parse(body);
    assert.equal(body, `{"kind":${T},"sent":${sent},"payload":${DATA}}`);
    assert.equal(
      headers["x-erp-auth"],
      `ts=${sent}; mac=${createHmac("sha256", "a&b<c; ü").update(`${sent}|${body}`).digest("base64")}`,
    );
    assert.equal(headers["x-erp-id"], id);
    await daemon.stop();

    writeFileSync(file, code.replace("${delivery_id}", "${delivery}"));
    for (const [args, cause] of [
      [[], /its profile old-erp.*--profile-dir/],
      [["--profile-dir", folder], /old-erp\.toml:6: `X-Erp-Id`.*Did you mean `delivery_id`/],
      [["--profile-dir", join(folder, "none")], /Cannot read the folder/],
    ]) {
      const { status, stderr } = await run(world, [BINARY, "serve", ...FREE_PORTS, "--data-dir", dataDir, ...args], {
        env: storeVariables(dataDir),
      });
      assert.equal(status, 1);
      assert.match(stderr, cause);
    }
  },
);
