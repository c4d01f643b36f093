// The forms of CloudEvents 1.0's HTTP binding and JSON format.
import assert from "node:assert/strict";
import { CloudEvent, HTTP } from "cloudevents";
import { assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const STRUCTURED = { "Content-Type": "application/cloudevents+json" };
const BATCHED = { "Content-Type": "Application/CloudEvents-Batch+JSON; charset=UTF-8" };

let lastId = 0;
const attributes = (more) => ({ specversion: "1.0", source: "/erp", type: "t", id: `${++lastId}`, ...more });

/** A message in binary mode. The values go into their headers as they are. */
function binary(more, body = "{}", type = "application/json") {
  const headers = Object.entries(attributes(more)).map(([name, value]) => [`CE-${name}`, value]);
  return { headers: { ...Object.fromEntries(headers), "Content-Type": type }, body };
}

const structured = (more) => ({ headers: STRUCTURED, body: attributes(more) });

function post(daemon, { headers, body }, path = "/v1/events") {
  const bytes = body instanceof Uint8Array ? Buffer.from(body) : body;
  return daemon.call("POST", path, bytes, { headers: { ...daemon.authorization, ...headers } });
}

async function stored(daemon, message) {
  const answer = await post(daemon, message);
  assert.equal(answer.status, 202, answer.text);
  return daemon.get(`/v1/events/${answer.json.id}`);
}

scenario("what the SDK sends is one event, in whichever mode it comes", async (world) => {
  const [daemon, receiver] = await Promise.all([startDaemon(world), startReceiver(world)]);
  const text = 'Grüße, 100% "echt"\n';
  for (const [more, data] of [
    [{ data: { name: "Müller", total: 19.9 } }, { name: "Müller", total: 19.9 }],
    [{ data: [1], datacontenttype: "application/vnd.erp+json; v=2" }, [1]],
    [{}, null],
    [{ data: text, datacontenttype: "text/plain" }, text],
    [{ data: "4711", datacontenttype: "text/csv" }, "4711"],
    [{ data: "<order no='1'/>", datacontenttype: "application/xml" }, "<order no='1'/>"],
    [{ data: new TextEncoder().encode(text), datacontenttype: "text/plain" }, text],
    [{ data: new TextEncoder().encode('{"a":1}'), datacontenttype: "application/json" }, { a: 1 }],
  ]) {
    const event = new CloudEvent(attributes({ subject: '5" disk, 100%', orderingkey: "k", count: 5, ...more }));
    const first = await stored(daemon, HTTP.binary(event));
    assert.deepEqual(first, { ...first, data, reference: event.subject, ordering_key: "k" });
    assert.equal(Date.parse(first.occurred_at), Date.parse(event.time));
    const repeat = { id: first.id, deliveries: [], duplicate: true };
    const { headers, body } = HTTP.structured(event);
    assert.deepEqual((await post(daemon, { headers, body })).json, repeat);
    for (const path of ["/v1/events", "/v1/events/batch"])
      assert.deepEqual((await post(daemon, { headers: BATCHED, body: `[${body}]` }, path)).json, { events: [repeat] });
  }
  assert.deepEqual((await post(daemon, { headers: BATCHED, body: "[]" })).json, { events: [] });

  const png = new CloudEvent(attributes({ data: Uint8Array.of(0x89, 0x50, 0x4e), datacontenttype: "image/png" }));
  for (const message of [HTTP.binary(png), HTTP.structured(png)])
    assertProblem(await post(daemon, message), 422, "invalid_value", { detail: /image\/png.*JSON or text/ });

  await daemon.register({ url: receiver.url });
  const traceparent = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";
  await stored(daemon, HTTP.structured(new CloudEvent(attributes({ traceparent }))));
  assert.match((await receiver.received(1))[0].headers.traceparent, /^00-0af7651916cd43dd/);
});

scenario("a header's value loses its quotes, and then one round of percent-encoding", async (world) => {
  const daemon = await startDaemon(world, { args: ["--fallback-charset", "windows-1252"] });
  for (const [subject, reference] of [
    ['"ERP 1"', "ERP 1"],
    ['"ERP \\"1\\" \\\\"', 'ERP "1" \\'],
    ['a "b c" d\\e', "a b c d\\e"],
    ["%22ERP%22", '"ERP"'],
    ['"%e2%82%AC %F0%9F%98%80"', "€ 😀"],
    ["%2541+%42", "%41+B"],
    ["Müller", "Müller"],
    ['""', null],
  ]) {
    assert.equal((await stored(daemon, binary({ subject }))).reference, reference);
  }

  const plain = attributes({ time: "2026-05-11t12:23:45+02:00" });
  const quoted = Object.fromEntries(Object.entries(plain).map(([name, value]) => [name, `"${value}"`]));
  const event = await stored(daemon, binary(quoted));
  assert.deepEqual([event.type, event.occurred_at], ["t", "2026-05-11T10:23:45Z"]);
  assert.equal((await post(daemon, structured({ ...plain, data: {} }))).json.id, event.id);

  for (const field of ["id", "source", "subject"]) {
    const answer = await post(daemon, binary({ [field]: "%C0%A0" }));
    assertProblem(answer, 422, "invalid_value", { field, detail: /not UTF-8/ });
  }
  // Nothing reads these, and the last release took them.
  await stored(daemon, binary({ dataschema: "https://erp.test/M%FCller", extension: "%C0%A0" }));
});

scenario("the media type decides the mode, and how the data is read", async (world) => {
  const daemon = await startDaemon(world);
  const latin1 = Buffer.from("Müller", "latin1");
  for (const [message, data] of [
    [binary({}, latin1, 'Text/Plain; note="a;charset=koi8-r"; Charset="ISO-8859-1"'), "Müller"],
    [binary({}, "[INFO] done", "text/plain"), "[INFO] done"],
    [binary({}, '{"a": 1}', "text/plain"), { a: 1 }],
    [binary({}, "4711", "application/x-www-form-urlencoded"), 4711],
    [binary({}, "4711", "text/json"), 4711],
    [binary({}, "[1]", "application/octet-stream"), [1]],
    [binary({}, '"text"'), "text"],
    [structured({ datacontenttype: "text/plain; charset=latin1", data_base64: latin1.toString("base64") }), "Müller"],
    [structured({ data: '{"a": 1}', subject: null, time: null, data_base64: null, datacontenttype: null }), '{"a": 1}'],
    [{ headers: { ...binary({}).headers, ...STRUCTURED }, body: attributes({ data: 1 }) }, 1],
  ]) {
    assert.deepEqual((await stored(daemon, message)).data, data);
  }

  const unversioned = binary({ specversion: "" });
  for (const [message, status, detail, path] of [
    [binary({}, '[{"a": 1,}]', "text/plain"), 400, /trailing comma/],
    [binary({}, "text"), 400, /line 1/],
    [binary({}, latin1, "text/plain"), 400, /Declare its charset/],
    [binary({ subject: "Müller" }), 422, /write ü as %C3%BC/],
    [binary({ id: "" }), 422, /the header ce-id/],
    [unversioned, 422, /needs ce-specversion/],
    [binary({}), 422, /is posted to \/v1\/events\./, "/v1/events/batch"],
    [binary({}), 422, /is posted to \/v1\/events\./, "/v1/events/raw"],
    [{ headers: { "Content-Type": "application/cloudevents+avro" }, body: "x" }, 400, /format.*is not supported/],
  ]) {
    const answer = await post(daemon, message, path);
    assertProblem(answer, status, answer.json.code, { detail });
  }
});
