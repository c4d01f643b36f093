// The endpoint form: every field, and the values that the API never shows.
import assert from "node:assert/strict";
import { Webhook } from "standardwebhooks";
import { makeAuthority } from "../support/authority.js";
import { openConsole } from "../support/browser.js";
import { press } from "../support/console_steps.js";
import { startDaemon } from "../support/daemon.js";
import { makeKey } from "../support/identity_provider.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const SECRET = `whsec_${Buffer.alloc(24, 7).toString("base64")}`;
const FILTER = '{"/serial":123456789012345678901234567890}';

const control = (page, label) => page.getByLabel(label, { exact: true });
const unfold = (page, hasText) => page.locator("dialog summary", { hasText }).click();

async function fillIn(page, values) {
  for (const [label, value] of Object.entries(values)) await control(page, label).last().fill(value);
}

async function save(page) {
  await press(page, "Save");
  await page.getByRole("dialog").waitFor({ state: "detached" });
}

scenario("an endpoint is registered with its rare fields, and edits keep what the API never shows", async (world) => {
  const authority = await makeAuthority(world);
  const [server, client] = [await authority.issue("IP:127.0.0.1"), await authority.issue("DNS:erp.test")];
  const receiver = await startReceiver(world, { tls: { ...server, ca: authority.pem, requestCert: true } });
  const daemon = await startDaemon(world, { args: ["--default-profile", "standard-raw"] });
  const page = await openConsole(world, daemon, "endpoints");

  await press(page, "Register endpoint");
  await page.getByRole("dialog").waitFor();
  for (const summary of await page.locator("dialog summary").all()) await summary.click();
  await control(page, "Authentication").selectOption("basic");
  await control(page, "Method").selectOption("PUT");
  await control(page, "State").selectOption("paused");
  await press(page, "Add a header");
  await press(page, "Add a query parameter");
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), press(page, "Choose a file: Private CA")]);
  await chooser.setFiles(authority.file);
  await fillIn(page, {
    ...{ URL: receiver.url, Name: "ERP", Description: "Orders", Tenant: "acme", Username: "bob", Password: " pass " },
    ...{ "Name of the header": "X-Api-Key", "Value of the header": "hush", "Your own secret": SECRET, "Key id": "k1" },
    ...{ "Client certificate": client.cert, "Key of the certificate": client.key, Conditions: "{" },
    ...{ "Name of the query parameter": "kind", "Value of the query parameter": "${type}" },
    ...{ "Statuses that succeed": "2xx, 302", "Rules for replies": '[{"status": 409, "outcome": "succeeded"}]' },
    ...{ "Waits between attempts": "none", Timeout: "9s", "Rate limit": "5/s", "Most requests in flight": "3" },
  });
  await page.locator(".preview").getByText(`PUT ${receiver.url}?kind=hookspool.test`).waitFor();
  assert.equal((await daemon.get("/v1/tenants")).items.length, 1, "A preview makes no tenant.");
  await unfold(page, "Filter");
  await press(page, "Register");
  await page.locator("[name=filter][aria-invalid]").fill(FILTER);
  await press(page, "Register");
  const answer = page.getByRole("dialog", { name: "Endpoint registered" });
  assert.match(await answer.locator(".notice").first().textContent(), /tenant.*acme/i);
  await press(page, "Done");

  const [{ id, ...made }] = (await daemon.get("/v1/endpoints")).items;
  assert.deepEqual(made, {
    ...made,
    ...{ tenant: "acme", name: "ERP", description: "Orders", key_id: "k1", state: "paused", retry: [], timeout: "9s" },
    ...{ profile: "standard-raw", rate_limit: "5/s", max_concurrency: 3, success_statuses: ["2xx", "302"] },
    replies: [{ status: ["409"], outcome: "succeeded" }],
  });

  await press(page, "Edit");
  for (const title of ["Credentials", "TLS", "Filter"]) await unfold(page, title);
  await press(page, "Add a header");
  await fillIn(page, { Username: "ann", "Name of the header": "X-Shop", "Value of the header": "7" });
  await fillIn(page, { "Private CA": authority.pem.trim() });
  await control(page, "Conditions").press("Space");
  await save(page);
  assert.ok((await daemon.call("GET", `/v1/endpoints/${id}`)).text.includes("123456789012345678901234567890"));
  assert.equal((await daemon.expect(200, "POST", `/v1/endpoints/${id}/test`)).outcome, "succeeded");
  const [{ method, target, headers, body }] = receiver.requests;
  assert.deepEqual(
    [method, target, headers["x-api-key"], headers["x-shop"], headers.authorization],
    ["PUT", "/hook?kind=hookspool.test", "hush", "7", `Basic ${btoa("ann: pass ")}`],
  );
  assert.doesNotThrow(() => new Webhook(SECRET).verify(body, headers));

  // Stored credentials do not follow a URL to another origin, and the form opens where they must be given again.
  await press(page, "Edit");
  await fillIn(page, { URL: (await startReceiver(world)).url });
  await press(page, "Save");
  await page.locator("[name=headers][aria-invalid]").waitFor();
  assert.match(await page.getByRole("alert").textContent(), /another origin/);
});

scenario("an OAuth2 client keeps its secret through an edit, and changes to a private key", async (world) => {
  const answer = ({ response }) => void response.end('{"access_token": "t", "token_type": "Bearer"}');
  const [provider, receiver] = [await startReceiver(world, { answer }), await startReceiver(world)];
  const daemon = await startDaemon(world);
  const { id } = await daemon.register({ url: receiver.url, username: "bob", password: "old" });
  const page = await openConsole(world, daemon, `endpoints/${id}`);
  async function tokenRequestAfter(way, values) {
    await press(page, "Edit");
    await unfold(page, "Credentials");
    if (way) await control(page, "Authentication").selectOption(way);
    await fillIn(page, values);
    await save(page);
    assert.equal((await daemon.expect(200, "POST", `/v1/endpoints/${id}/test`)).outcome, "succeeded");
    const { headers, body } = provider.requests.at(-1);
    return { login: headers.authorization, ...Object.fromEntries(new URLSearchParams(body)) };
  }

  await tokenRequestAfter("secret", { "Token URL": provider.url, "Client id": "erp", "Client secret": "hush" });
  const rescoped = await tokenRequestAfter(null, { Scope: "orders" });
  assert.deepEqual([rescoped.login, rescoped.scope], [`Basic ${btoa("erp:hush")}`, "orders"]);

  await tokenRequestAfter("key", { "Private key": makeKey("ec").pem, "More claims": '{"shop": 7}' });
  const { login, client_assertion } = await tokenRequestAfter(null, { Audience: "api" });
  const { aud, shop } = JSON.parse(Buffer.from(client_assertion.split(".")[1], "base64url"));
  assert.deepEqual([login, aud, shop], [undefined, "api", 7]);

  const granted = await tokenRequestAfter("jwt_bearer", { Subject: "ann" });
  assert.equal(JSON.parse(Buffer.from(granted.assertion.split(".")[1], "base64url")).sub, "ann");
});
