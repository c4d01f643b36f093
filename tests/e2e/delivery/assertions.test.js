// OAuth2 with a private key, against somebody else's token server.
import assert from "node:assert/strict";
import { createHash, createPrivateKey, randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeAuthority } from "../support/authority.js";
import { startCluster } from "../support/cluster.js";
import { assertProblem, startDaemon } from "../support/daemon.js";
import { JWT_BEARER, makeKey, startIdentityProvider } from "../support/identity_provider.js";
import { BINARY, output, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";
import { storedText } from "../support/stores.js";

const RSA = makeKey("rsa");
const P256 = makeKey("ec");

/** A daemon and a provider. `fields` gives those of an endpoint whose client has these members. */
async function setUp(world, clients, options) {
  const provider = await startIdentityProvider(world, clients);
  const fields = (members) => ({ url: provider.receiver.url, oauth2: { token_url: provider.tokenUrl, ...members } });
  return { ...provider, fields, daemon: await startDaemon(world, options) };
}

async function assertDelivers(daemon, { url, ...fields }) {
  const { status, detail } = await daemon.attemptAt(url, fields);
  assert.equal(status, 200, detail);
}

async function assertPassesTest(daemon, { id }) {
  const { outcome, detail } = await daemon.expect(200, "POST", `/v1/endpoints/${id}/test`);
  assert.equal(outcome, "succeeded", detail);
}

scenario("oidc-provider accepts a client assertion with each algorithm", async (world) => {
  const clients = {
    RS256: { key: RSA, token_endpoint_auth_signing_alg: "RS256" },
    PS256: { key: RSA, token_endpoint_auth_signing_alg: "PS256" },
    ES256: { key: P256, token_endpoint_auth_signing_alg: "ES256" },
  };
  const { daemon, fields, grants, receiver } = await setUp(world, clients);
  await assertDelivers(daemon, fields({ client_id: "RS256", private_key: RSA.pem }));
  await assertDelivers(daemon, fields({ client_id: "PS256", private_key: RSA.pem, algorithm: "PS256" }));
  await assertDelivers(daemon, fields({ client_id: "ES256", private_key: P256.pem }));
  assert.deepEqual(
    grants.map(({ header }) => header),
    Object.keys(clients).map((alg) => ({ alg, typ: "JWT" })),
  );
  assert.deepEqual(
    receiver.requests.map(({ token }) => token.clientId),
    Object.keys(clients),
  );

  const endpoint = await daemon.register(fields({ client_id: "ES256", private_key: makeKey("ec").pem }));
  const { steps, advice } = await daemon.expect(200, "POST", `/v1/endpoints/${endpoint.id}/check`);
  assert.match(steps.at(-1).detail, /401 with invalid_client/);
  assert.match(advice[0].change, /client_id, private_key, algorithm, key_id, audience, claims or scope\.$/);
});

scenario("an assertion has the key id, thumbprint, audience and claims that providers want", async (world) => {
  const { daemon, fields, grants, issuer, receiver } = await setUp(world, { erp: { key: RSA, kid: "cert-1" } });
  const client = { client_id: "erp", private_key: RSA.pem, key_id: "cert-1", audience: issuer, scope: "orders" };
  const extras = { claims: { scope: ["restlets"] }, params: { audience: "https://api.example/?a=1&b=ü +" } };
  for (const [hash, name] of Object.entries({ sha1: "x5t", sha256: "x5t#S256" })) {
    const digest = createHash(hash).update("a certificate").digest();
    const thumbprint = digest.toString("hex").toUpperCase().match(/../g).join(":");
    await assertDelivers(daemon, fields({ ...client, ...extras, thumbprint }));
    const { header, claims, form } = grants.at(-1);
    assert.deepEqual(header, { alg: "RS256", typ: "JWT", kid: "cert-1", [name]: digest.toString("base64url") });
    assert.deepEqual([claims.aud, claims.scope, form.audience], [issuer, ["restlets"], extras.params.audience]);
  }
  assert.equal(receiver.requests[0].token.scope, "orders");
});

scenario("oidc-provider accepts the JWT bearer grant, with a client secret and without", async (world) => {
  const grant_types = [JWT_BEARER];
  const { daemon, fields, grants, issuer } = await setUp(world, {
    open: { key: RSA, grant_types, token_endpoint_auth_method: "none" },
    closed: { key: P256, grant_types, token_endpoint_auth_method: "client_secret_basic", client_secret: "hush" },
  });
  const grant = { grant_type: "jwt_bearer", subject: "bob@shop.example", audience: issuer, claims: { scope: "a b" } };
  const open = { ...grant, client_id: "open", private_key: RSA.pem, params: { client_id: "open" } };
  await assertDelivers(daemon, fields(open));
  await assertDelivers(daemon, fields({ ...grant, client_id: "closed", private_key: P256.pem, client_secret: "hush" }));
  for (const { claims } of grants) assert.deepEqual([claims.sub, claims.scope], ["bob@shop.example", "a b"]);
  assert.equal(grants.length, 2);

  const { url, oauth2 } = fields({ ...open, audience: "https://other.example" });
  assert.match((await daemon.attemptAt(url, { oauth2 })).detail, /400 with invalid_grant.*audience/);
});

scenario("a key is taken in every usual form", async (world) => {
  const { daemon, fields, grants } = await setUp(world, { rsa: { key: RSA }, ec: { key: P256 } });
  const { cert } = await (await makeAuthority(world)).issue("DNS:client.test");
  const curve = "-----BEGIN EC PARAMETERS-----\nBggqhkjOPQMBBw==\n-----END EC PARAMETERS-----\n";
  const forms = [
    ["rsa", RSA.privateKey.export({ type: "pkcs1", format: "pem" })],
    ["ec", curve + P256.privateKey.export({ type: "sec1", format: "pem" })],
    ["rsa", `\uFEFF${RSA.pem.replaceAll("\n", "\r\n")}`],
    ["rsa", RSA.pem.replaceAll("\n", "\\n")],
    ["rsa", JSON.stringify({ type: "service_account", private_key: RSA.pem }, null, 2)],
    ["rsa", cert + RSA.pem],
  ];
  for (const [client_id, private_key] of forms)
    await assertPassesTest(
      daemon,
      await daemon.register(fields({ client_id, private_key, claims: { n: grants.length } })),
    );
  assert.equal(grants.length, forms.length);
});

scenario("a key that cannot be used gets 422, which says what to change and repeats none of it", async (world) => {
  const daemon = await startDaemon(world);
  const { url } = await startReceiver(world);
  const { cert } = await (await makeAuthority(world)).issue("DNS:client.test");
  const locked = { format: "pem", cipher: "aes-128-cbc", passphrase: "hush" };
  const jwk = RSA.privateKey.export({ format: "jwk" });
  const number = (bits) => Buffer.alloc(bits / 8, 0xff).toString("base64url");
  const rsaWith = (numbers) =>
    createPrivateKey({ format: "jwk", key: { ...jwk, ...numbers } }).export({ type: "pkcs8", format: "pem" });
  const cases = [
    [RSA.privateKey.export({ type: "pkcs8", ...locked }), /passphrase.*openssl pkey/],
    [RSA.privateKey.export({ type: "pkcs1", ...locked }), /passphrase/],
    [RSA.publicKey.export({ type: "spki", format: "pem" }), /is a public key/],
    [RSA.publicKey.export({ type: "pkcs1", format: "pem" }), /is a public key/],
    [cert, /is a certificate/],
    [makeKey("rsa", { modulusLength: 1024 }).pem, /1024 bits, and must have 2048 to 4096/],
    [rsaWith({ n: number(16384) }), /16384 bits/],
    [rsaWith({ n: number(2048) }), /damaged/],
    [rsaWith({ dp: number(65536) }), /damaged/],
    [rsaWith({ e: number(2040) }), /damaged/],
    [makeKey("ec", { namedCurve: "P-384" }).pem, /not on the curve P-256/],
    [makeKey("ed25519", {}).pem, /neither a plain RSA key nor a P-256 key/],
    [makeKey("rsa-pss", { modulusLength: 1024 }).pem, /neither a plain RSA key/],
    [RSA.pem.slice(0, 900), /cut off/],
    [RSA.pem.replace("MII", "M*I"), /not base64/],
    [RSA.pem.replaceAll("PRIVATE", "OPENSSH PRIVATE"), /ssh-keygen/],
    [RSA.pem.repeat(30), /longer than/],
    [JSON.stringify(jwk), /JSON Web Key/],
    [jwk, /string of PEM/],
    ["/etc/hookspool/key.pem", /text of the key's file/],
  ];
  for (const [private_key, detail] of cases) {
    const oauth2 = { token_url: url, client_id: "erp", private_key };
    const answer = await daemon.call("POST", "/v1/endpoints", { url, oauth2 });
    assertProblem(answer, 422, "invalid_value", { field: "oauth2.private_key", detail });
    assert.doesNotMatch(answer.text, /[\w+/]{30}/);
  }
});

scenario("the key outlasts a PATCH and a restart, and is shown nowhere", async (world) => {
  const options = { args: ["--log-level", "debug"] };
  const { daemon, fields, grants, issuer } = await setUp(world, { erp: { key: RSA, kid: "k" } }, options);
  const given = fields({
    ...{ client_id: "erp", private_key: RSA.pem, algorithm: "PS256", key_id: "k", audience: issuer },
    ...{ thumbprint: randomBytes(32).toString("hex"), claims: { a: { b: [{ c: 1 }] } }, params: { p: "1" } },
  });
  const headers = { ...daemon.authorization, "Idempotency-Key": "once" };
  const register = () => daemon.expect(201, "POST", "/v1/endpoints", given, { headers });
  const [endpoint, repeated] = [await register(), await register()];
  const path = `/v1/endpoints/${endpoint.id}`;
  const { private_key: pem, ...rest } = given.oauth2;
  const oauth2 = { ...rest, scope: null, client_auth: "private_key_jwt" };
  assert.deepEqual(endpoint.oauth2, oauth2);

  const patched = await daemon.expect(200, "PATCH", path, { oauth2 });
  const elsewhere = (await startReceiver(world)).url;
  for (const [method, target, body] of [
    ["PATCH", path, { oauth2: { ...oauth2, token_url: elsewhere } }],
    ["PATCH", path, { url: elsewhere, oauth2 }],
    ["PUT", "/v1/tenants/default/endpoints", { endpoints: [{ url: given.url, oauth2 }] }],
  ])
    assertProblem(await daemon.call(method, target, body), 422, "missing_field", { detail: /oauth2\.private_key/ });
  await assertPassesTest(daemon, endpoint);
  const answers = [endpoint, repeated, patched, await daemon.get("/v1/endpoints"), await daemon.get("/v1/audit")];
  const stored = storedText(daemon.dataDir);
  await daemon.stop();

  const restarted = await startDaemon(world, { dataDir: daemon.dataDir });
  assert.deepEqual((await restarted.get(path)).oauth2, oauth2);
  await assertPassesTest(restarted, endpoint);
  assert.equal(grants.length, 2);
  const everything = JSON.stringify(answers) + stored + daemon.stderr;
  for (const line of pem.split("\n").slice(2, -3)) assert.ok(!everything.includes(line));
  assert.ok(!everything.includes(grants[0].form.client_assertion.split(".")[2]));
});

scenario("each node of a cluster signs its own assertions", async (world) => {
  const { issuer, tokenUrl, receiver, grants } = await startIdentityProvider(world, {
    erp: { key: P256, grant_types: [JWT_BEARER], token_endpoint_auth_method: "none" },
  });
  const cluster = await startCluster(world, 2);
  const oauth2 = {
    ...{ token_url: tokenUrl, client_id: "erp", private_key: P256.pem, params: { client_id: "erp" } },
    ...{ grant_type: JWT_BEARER, subject: "bob", audience: issuer },
  };
  const endpoint = await cluster.register({ url: receiver.url, oauth2 });
  await Promise.all(cluster.nodes.map((node) => assertPassesTest(node, endpoint)));
  assert.equal(new Set(grants.map(({ claims }) => claims.jti)).size, 2);
});

scenario("the command line takes the key from a file, and changes one member at a time", async (world) => {
  const next = makeKey("rsa");
  const { daemon, tokenUrl, receiver, grants } = await setUp(world, { old: { key: RSA }, new: { key: next } });
  const folder = world.folder();
  const file = (name, content) => (writeFileSync(join(folder, name), content), join(folder, name));
  const command = (words) => [BINARY, "endpoint", ...words, "--url", daemon.admin, "--data-dir", daemon.dataDir];
  const json = async (...words) => JSON.parse(await output(world, command([...words, "--json"])));
  const withSecret = ["--oauth2-token-url", tokenUrl, "--oauth2-client-id", "old", "--oauth2-client-secret", "hush"];

  const { id } = await json("add", receiver.url, ...withSecret, "--oauth2-client-auth", "body");
  const update = async (...words) => (await json("update", id, ...words)).oauth2;
  assert.equal((await update("--oauth2-params", '{"audience": "api"}')).client_auth, "body");
  await update("--oauth2-private-key", file("old.pem", RSA.pem), "--oauth2-algorithm", "PS256");
  await json("test", id);
  // Windows PowerShell writes its files in UTF-16.
  const utf16 = file("new.pem", Buffer.from(`\uFEFF${next.pem}`, "utf16le"));
  await update("--oauth2-client-id", "new", "--oauth2-private-key", utf16);
  await json("test", id);
  assert.deepEqual(
    grants.map(({ header, claims, form }) => `${claims.iss} ${header.alg} ${form.audience}`),
    ["old PS256 api", "new PS256 api"],
  );
  assert.match(await output(world, command(["show", id])), /^oauth2 .*"private_key_jwt".*"algorithm":"PS256"/m);

  for (const content of ["", RSA.privateKey.export({ type: "pkcs8", format: "der" })]) {
    const refused = await run(world, command(["update", id, "--oauth2-private-key", file("bad", content)]));
    assert.equal(refused.status, 1);
    assert.match(refused.stderr, /--oauth2-private-key: .*Give a key in PEM/);
  }
  assert.equal((await update("--oauth2-params", "null")).params, undefined);
  assert.equal((await update("--oauth2-key-id", "k")).key_id, "k");
  assert.equal((await update("--oauth2-key-id", "")).key_id, undefined);
  const plain = { token_url: tokenUrl, client_id: "old", scope: null, client_auth: "basic" };
  assert.deepEqual(await update("--clear", "oauth2", ...withSecret), plain);
  const fields = file("fields.json", JSON.stringify({ oauth2: { token_url: tokenUrl, client_id: "new" } }));
  await update("--fields", fields, "--oauth2-private-key", utf16);
  await json("test", id);
});
