// Random values go through each kind of place, and parsers that share no code with hookspool read them back:
// Node's for HTTP, URLs, forms and JSON, and Python's for XML and CSV.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { startDaemon } from "../support/daemon.js";
import { output } from "../support/program.js";
import { seededRandom } from "../support/random.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const COUNT = 200;
const SIGNS = [..."\"'\\/&<>%+=?#;:,@|[]{}.- ", "]]>", "${type}", "%2F", "&amp;", "\\u0041", "</a>", "//evil.test"];
const LETTERS = [..."aZ09üß€", "😀", "\u2028", "\uFEFF"];
const BREAKS = ["\r", "\n", "\t", "\r\nX-Injected: 1\r\n\r\n"];
const CONTROLS = ["\0", "\x01", "\x1b", "\x7f"];

/** Events whose data has the texts `a` and `b`, and a list of texts. `n` tells them apart. */
function eventsOf(parts, seed) {
  const { below } = seededRandom(seed);
  const text = () => Array.from({ length: below(7) }, () => parts[below(parts.length)]).join("");
  return Array.from({ length: COUNT }, (_, n) => ({
    n,
    a: text(),
    b: text(),
    list: Array.from({ length: below(4) }, text),
  }));
}

/** Sends `all` through the templates. Gives each one's data, with its request unless its delivery has failed. */
async function sendThrough(world, request, all) {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  await daemon.register({
    url: receiver.url,
    request: { ...request, headers: { N: "${data/n}", ...request.headers } },
  });
  const batch = all.map((data) => ({ type: "t", data }));
  await daemon.expect(202, "POST", "/v1/events/batch", batch);
  await daemon.drained();
  return all.map((data) => ({ data, request: receiver.requests.find(({ headers }) => headers.n === `${data.n}`) }));
}

/** What Python's `expression` gives for each `body`. */
async function inPython(world, expression, sent) {
  const file = join(world.folder(), "bodies.json");
  writeFileSync(file, JSON.stringify(sent.map(({ request }) => request.body)));
  const script = `import csv, io, json, sys, xml.etree.ElementTree as xml
print(json.dumps([${expression} for body in json.load(open(sys.argv[1], encoding="utf-8"))]))`;
  return JSON.parse(await output(world, ["/usr/bin/python3", "-c", script, file]));
}

const ANYTHING = [...SIGNS, ...LETTERS, ...BREAKS, ...CONTROLS];

scenario("a JSON value, a member's name, and the inside of a string", async (world) => {
  const body =
    '{"value":${data/a},"inside":"<${data/a}${data/b}>","named":{${data/b}:1},"whole":"${data/list}",' +
    '"items":[0,${for x in data/list}${if x}{"x":${x}}${end}${end},1],"joined":"${for x in data/list}${x}${between}, ${end}"}';
  for (const { data, request } of await sendThrough(world, { body }, eventsOf([...ANYTHING, "\ud83d"], 1))) {
    const { a, b, list } = data;
    assert.deepEqual(JSON.parse(request.body), {
      value: a,
      inside: `<${a}${b}>`,
      named: { [b]: 1 },
      whole: JSON.stringify(list),
      items: [0, ...list.filter(Boolean).map((x) => ({ x })), 1],
      joined: list.join(", "),
    });
  }
});

scenario("XML text, both kinds of attribute, and CDATA", async (world) => {
  const body =
    "<r p=\"${data/a}\" q='${data/b}'><t>${data/a}${data/b}></t><t><![CDATA[]${data/a}${data/b}>]]></t>" +
    "${for x in data/list}<t>${x}</t>${end}</r>";
  const sent = await sendThrough(
    world,
    { content_type: "text/xml", body },
    eventsOf([...SIGNS, ...LETTERS, ...BREAKS], 2),
  );
  assert.deepEqual(
    await inPython(world, '[xml.fromstring(body).attrib, [t.text or "" for t in xml.fromstring(body)]]', sent),
    sent.map(({ data: { a, b, list } }) => [{ p: a, q: b }, [`${a}${b}>`, `]${a}${b}>`, ...list]]),
  );
});

scenario("a field of CSV, with and without quotes", async (world) => {
  const body = 'x;${data/a};"<${data/b}>"\r\n${for x in data/list}${x:position};${x}\r\n${end}';
  const sent = await sendThrough(
    world,
    { content_type: "text/csv", body },
    eventsOf([...SIGNS, ...LETTERS, ...BREAKS], 3),
  );
  assert.deepEqual(
    await inPython(world, 'list(csv.reader(io.StringIO(body, newline=""), delimiter=";"))', sent),
    sent.map(({ data: { a, b, list } }) => [["x", a, `<${b}>`], ...list.map((x, at) => [`${at + 1}`, x])]),
  );
});

scenario("a form and a query", async (world) => {
  const entries = { "a b": "${data/a}", both: "${data/a}&${data/b}" };
  for (const { data, request } of await sendThrough(world, { form: entries, query: entries }, eventsOf(ANYTHING, 4))) {
    const expected = [
      ["a b", data.a],
      ["both", `${data.a}&${data.b}`],
    ];
    const url = new URL(request.target, "http://receiver.test");
    assert.deepEqual([[...new URLSearchParams(request.body)], [...url.searchParams]], [expected, expected]);
    assert.deepEqual([url.pathname, url.hash], ["/hook", ""]);
  }
});

scenario("a form that is written as a body", async (world) => {
  const body = "a=${data/a}${for x in data/list}&x[]=${x}${end}";
  const request = { content_type: "application/x-www-form-urlencoded", body };
  for (const sent of await sendThrough(world, request, eventsOf(ANYTHING, 5))) {
    const { a, list } = sent.data;
    assert.deepEqual([...new URLSearchParams(sent.request.body)], [["a", a], ...list.map((x) => ["x[]", x])]);
  }
});

scenario("a segment of the path, which is sent unless it is empty or could climb", async (world) => {
  const sent = await sendThrough(world, { path: "${data/a}/x${data/b}" }, eventsOf([...ANYTHING, "..", "../", "."], 6));
  for (const { data, request } of sent) {
    const climbs = /(^|[/\\])\.\.?($|[/\\;])/.test(`${data.a}/x${data.b}`);
    assert.equal(Boolean(request), !climbs && data.a !== "" && data.b !== "", JSON.stringify(data));
    if (!request) continue;
    const url = new URL(request.target, "http://receiver.test");
    assert.deepEqual([url.host, url.search, url.hash], ["receiver.test", "", ""]);
    assert.deepEqual(url.pathname.split("/").map(decodeURIComponent), ["", "hook", data.a, `x${data.b}`]);
  }
  assert.ok(sent.filter(({ request }) => request).length > COUNT / 2);
});

scenario("a header", async (world) => {
  const headers = { Plain: "<${data/a}>", Encoded: "${data/a:percent}" };
  const sent = await sendThrough(world, { headers }, eventsOf(ANYTHING, 7));
  for (const { data, request } of sent) {
    assert.deepEqual(Object.keys(request.headers), Object.keys(sent[0].request.headers));
    assert.equal(decodeURIComponent(request.headers.encoded), data.a);
    const expected = [...data.a].map((c) => (c < " " || c === "\x7f" ? encodeURIComponent(c) : c)).join("");
    assert.equal(Buffer.from(request.headers.plain, "latin1").toString(), `<${expected}>`);
  }
  assert.equal(sent[0].request.headers["x-injected"], undefined);
});
