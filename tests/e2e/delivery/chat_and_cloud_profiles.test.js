// The profiles for chats and for CloudEvents, and the corrections to those of other senders.
import { HTTP } from "cloudevents";
import assert from "node:assert/strict";
import { startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const HOSTILE =
  "<!channel> @everyone <@U1> <at>Ann</at> *b* _i_ `c` [x](https://evil.test) {{DATE(x)}} &lt;\n# big\n- x";

/** The text that each chat shows. Each function also checks that the chat would act on nothing in the message. */
const CHATS = {
  slack({ text, ...switches }) {
    assert.deepEqual([switches.mrkdwn, switches.parse, switches.link_names], [false, "none", false]);
    assert.doesNotMatch(text, /[<>]/);
    return text.replace(/&(lt|gt|amp);/g, (_, name) => ({ lt: "<", gt: ">", amp: "&" })[name]);
  },
  discord({ content, allowed_mentions }) {
    assert.deepEqual(allowed_mentions, { parse: [] });
    assert.ok(content.length <= 2000, `${content.length} characters`);
    assert.doesNotMatch(content.replace(/\\./g, "x"), /[*`<>@[\]~|]|\b_|_\b|:\/\/|^[#-] /m);
    return content.replace(/\\(.)/g, "$1");
  },
  teams({ attachments: [{ contentType, content }] }) {
    assert.equal(contentType, "application/vnd.microsoft.card.adaptive");
    assert.equal(content.msteams, undefined);
    assert.ok(content.body.every(({ type }) => type === "RichTextBlock"));
    const text = content.body.flatMap(({ inlines }) => inlines.map((run) => run.text)).join("\n");
    assert.doesNotMatch(text, /\{\{/);
    return text.replaceAll("\u200b", "");
  },
};

for (const [profile, read] of Object.entries(CHATS)) {
  scenario(`${profile} makes a notice readable, and lets no payload mention or format anything`, async (world) => {
    const [daemon, chat] = [await startDaemon(world), await startReceiver(world)];
    const shop = await startReceiver(world, { answer: () => 500 });
    const failing = await daemon.register({ url: shop.url, events: ["order.*"], retry: [] });
    await daemon.register({ url: chat.url, profile, events: ["hookspool.*", "chat*"] });
    let count = 0;
    async function shownFor(event) {
      const receipt = await daemon.submit(event);
      const { body } = (await chat.received(++count)).at(-1);
      return [read(JSON.parse(body)), receipt];
    }

    const [notice, { deliveries }] = await shownFor({ type: "order.paid", reference: "ERP-12345", data: {} });
    assert.deepEqual(notice.split("\n"), [
      "hookspool.delivery.failed (ERP-12345)",
      `hookspool: the delivery ${deliveries[0]} has failed.`,
      `order.paid, ${failing.id}: No attempts are left after attempt 1. The receiver answered 500.`,
    ]);
    const [hostile] = await shownFor({ type: "chat<!here>", reference: "*@here*", data: { text: HOSTILE } });
    assert.equal(hostile, `chat<!here> (*@here*)\n${HOSTILE}`);
    const [whole] = await shownFor({ type: "chat", data: { a: [HOSTILE] } });
    assert.equal(whole, `chat\n${JSON.stringify({ a: [HOSTILE] })}`);
    assert.doesNotMatch((await shownFor('{"type": "chat", "data": {"text": "\\u003c!here\\u003e"}}'))[0], /u003c/);

    const long = (sign) => sign.repeat(50_000);
    const data = { text: long("*"), failure_reason: long("😀"), disabled_reason: long("<") };
    Object.assign(data, { type: long("~"), endpoint_id: long("|") });
    const [cut] = await shownFor({ type: `chat${"~".repeat(250)}`, reference: "_".repeat(255), data });
    assert.match(cut, /\*…\n~+…, \|+…: 😀+…\n<+…$/u);
    assert.ok(Buffer.byteLength(chat.requests.at(-1).body) < 28_000);
  });
}

scenario("teams takes a failure that is reported in a 200 for one", async (world) => {
  const words = "Webhook message delivery failed with error: Microsoft Teams endpoint returned HTTP error 429";
  const daemon = await startDaemon(world);
  const chat = await startReceiver(world, { answer: ({ response }) => void response.end(words) });
  await daemon.register({ url: chat.url, profile: "teams", success_statuses: ["2xx"] });
  const { state, attempts } = await daemon.attempted((await daemon.submit()).deliveries[0]);
  assert.deepEqual([state, attempts[0].status], ["pending", 200]);
  assert.match(attempts[0].detail, /Teams did not post/);
});

scenario("the package cloudevents accepts what the profile of that name sends", async (world) => {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  const tenant = "Müller & Co/1";
  await daemon.register({ url: receiver.url, profile: "cloudevents", tenant });
  const time = "2026-05-11T10:23:45.250Z";
  for (const [at, [fields, expected]] of [
    [
      { data: { total: 1 }, reference: "R 1" },
      { subject: "R 1", datacontenttype: "application/json" },
    ],
    [
      { data: "a;b\r\n", content_type: "text/csv" },
      { subject: undefined, datacontenttype: "text/csv" },
    ],
  ].entries()) {
    const { id } = await daemon.submit({ type: "order.paid", tenant, occurred_at: time, ...fields });
    const event = HTTP.toEvent((await receiver.received(at + 1))[at]);
    assert.equal(event.validate(), true);
    const source = `/hookspool/${encodeURIComponent(tenant)}`;
    const all = { specversion: "1.0", id, source, type: "order.paid", time, data: fields.data, ...expected };
    for (const [name, value] of Object.entries(all)) assert.deepEqual(event[name], value, name);
  }
});

scenario("a shopify endpoint is warned until it gives the two headers", async (world) => {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  const { id, warnings } = await daemon.register({ url: receiver.url, profile: "shopify" });
  assert.deepEqual(
    warnings.map((text) => /X-[\w-]+/.exec(text)[0]),
    ["X-Shopify-Shop-Domain", "X-Shopify-API-Version"],
  );
  const changed = await daemon.expect(200, "PATCH", `/v1/endpoints/${id}`, {
    headers: { "x-shopify-api-version": "2026-04" },
    request: { headers: { "X-Shopify-Shop-Domain": "${tenant}.myshopify.com" } },
  });
  assert.deepEqual(changed.warnings, []);
  await daemon.submit();
  const [{ headers }] = await receiver.received(1);
  assert.deepEqual(
    [headers["x-shopify-shop-domain"], headers["x-shopify-api-version"]],
    ["default.myshopify.com", "2026-04"],
  );
});

scenario("atomyx takes order_ref from the reference, where the data lacks it and there is one", async (world) => {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  await daemon.register({ url: receiver.url, profile: "atomyx" });
  for (const [at, [fields, expected]] of [
    [{ reference: 'R"1', data: {} }, 'R"1'],
    [{ reference: "R1", data: { order_ref: "own" } }, "own"],
    [{ data: {} }, undefined],
  ].entries()) {
    await daemon.submit({ type: "approved", ...fields });
    assert.equal(JSON.parse((await receiver.received(at + 1))[at].body).order_ref, expected);
  }
  const { types } = (await daemon.get("/v1/profiles")).items.find(({ name }) => name === "atomyx");
  for (const { sample } of types)
    assert.deepEqual(Object.keys(sample.files), ["processed_pdf", "proof", "preflight_report"]);
});
