// The last release, whose scenarios today's binary must still pass.

export const RELEASED_COMMIT = "e1c5a73";

/**
 * The places where a released scenario may not be held against today's binary. Only three reasons count: the
 * scenario pins a wrong result, it pins the inside of the program, or it pins a list that has only grown.
 *
 * An entry does not skip a scenario. It replaces the few words that no longer hold with ones that check what
 * still does, and all the rest runs as it was released.
 *
 * @type {import("./prepare.js").Exemption[]}
 */
export const EXEMPTIONS = [
  {
    file: "tests/e2e/outbox_faults.test.js",
    reason: "It pins a wrong result: a row beyond max_subscriptions held up all later rows. It is marked now.",
    released: `{ problem: /max_subscriptions/, waiting: 2, marked: 0 });
  assert.ok(Date.parse(outbox.waiting_since) <= Date.now());
  assert.equal(await storedEvents(daemon), 1);

  await daemon.stop();`,
    today: `{ waiting: 0, marked: 1 });
  assert.match(outbox.first_marked[0].error, /max_subscriptions/);
  assert.equal(await storedEvents(daemon), 2);

  await daemon.stop();
  await producer.sql("UPDATE hookspool_outbox SET error = NULL");`,
  },
  {
    file: "tests/e2e/roles.test.js",
    reason: "The list of routes has grown. Each released route must still have its released access.",
    released: "Object.fromEntries(documented)",
    today: "Object.fromEntries(documented.filter(([route]) => probes.some((probe) => probe.route === route)))",
  },
  {
    file: "tests/e2e/openapi.test.js",
    reason: "The document has grown. Each released schema must still be there, with each of its properties.",
    released: `assert.deepEqual(api.document, JSON.parse(readFileSync(join(CHECKOUT, "src/api/openapi.json"), "utf8")));`,
    today: `const released = JSON.parse(readFileSync(join(CHECKOUT, "src/api/openapi.json"), "utf8"));
  for (const [name, { properties = {} }] of Object.entries(released.components.schemas)) {
    const today = api.document.components.schemas[name].properties ?? {};
    assert.deepEqual(Object.keys(properties).filter((property) => !(property in today)), [], name);
  }`,
  },
  {
    file: "tests/e2e/openapi.test.js",
    reason: "The list of routes has grown. Each released route must still be documented.",
    released: "assert.deepEqual([...api.operations.keys()].sort(), routesOfRouter());",
    today: "assert.deepEqual(routesOfRouter().filter((route) => !api.operations.has(route)), []);",
  },
  {
    file: "tests/e2e/openapi.test.js",
    reason: "The list of routes has grown. Each success of a released route must still happen.",
    released: "const successes = [...api.operations].flatMap(",
    today: "const successes = [...api.operations].filter(([route]) => routesOfRouter().includes(route)).flatMap(",
  },
  {
    file: "tests/e2e/openapi.test.js",
    reason: "The list of routes has grown. Each released route must still refuse what it refused.",
    released: "for (const [route, { security, responses }] of api.operations) {",
    today: `for (const [route, { security, responses }] of api.operations) {
    if (!routesOfRouter().includes(route)) continue;`,
  },
  {
    file: "tests/e2e/registration.test.js",
    reason: "The list of an answer's members has grown. The answer now also names what it has deleted.",
    released: "assert.deepEqual(await put({ endpoints: [] }), { endpoints: [] });",
    today: "assert.deepEqual((await put({ endpoints: [] })).endpoints, []);",
  },
  {
    file: "tests/e2e/profiles.test.js",
    reason: "It pins a wrong result: atomyx left out order_ref, although the event has a reference.",
    released: `"status":\${T},"attempt":1}`,
    today: `"status":\${T},"order_ref":"\${JSON.parse(DATA).order_id}","attempt":1}`,
  },
  {
    file: "tests/e2e/profiles.test.js",
    reason: "The list of profiles has grown. Each released one must still be there, and send its samples.",
    released: `const { items } = await daemon.get("/v1/profiles");`,
    today: `const items = (await daemon.get("/v1/profiles")).items.filter(({ name }) => PROFILES.includes(name));`,
  },
  {
    file: "tests/e2e/tools.test.js",
    reason: "The list of profiles has grown. Each released one must still give the request of the released manual.",
    released: "for (const { name } of items) {",
    today:
      "for (const { name } of items.filter(({ name }) => blocks.some(({ heading }) => heading === `\\`${name}\\``))) {",
  },
  {
    file: "tests/e2e/tools.test.js",
    reason: "It pins wrong samples of atomyx and symagedocs. Their released files must still give those bytes.",
    released: `"2026-05-11T10:23:45Z",`,
    today: `"2026-05-11T10:23:45Z",
      ...(/^(atomyx|symagedocs)/.test(name) ? ["--profile-dir", join(CHECKOUT, "config/profiles")] : []),`,
  },
  {
    file: "tests/e2e/backup.test.js",
    reason: "It pins the inside: a run of one letter now takes next to no room. Random text makes the file as large.",
    released: `"x".repeat(n < 50 ? 16_000 : 0)`,
    today: `Buffer.from(crypto.getRandomValues(new Uint8Array(n < 50 ? 16_000 : 0))).toString("base64")`,
  },
  {
    file: "tests/e2e/directory.test.js",
    reason: "The list of an answer's members has grown. It now says that the request has made a tenant.",
    released: "const { secret, ...endpoint } = await first.register(fields);",
    today: "const { secret, tenant_created, notes, ...endpoint } = await first.register(fields);",
  },
  {
    file: "tests/e2e/lists.test.js",
    reason: "The list of a pending delivery's members has grown. Each released one must keep its value.",
    released: `  assert.deepEqual(delivery, {
    id: receipt`,
    today: `  const { waiting_for, waiting_reason, waiting_until, ...asReleased } = delivery;
  assert.deepEqual(asReleased, {
    id: receipt`,
  },
  {
    file: "tests/e2e/package.test.js",
    reason: "The list of commands has grown, by one with a hyphen in its name.",
    released: '(?<=^ {2})\\w+/gm), "profile',
    today: '(?<=^ {2})\\w[\\w-]*/gm), "profile',
  },
  {
    file: "tests/e2e/portal.test.js",
    reason: "The list of the console's sections has grown.",
    released: `["Overview", "Deliveries", "Exceptions", "Endpoints"]);
    for await`,
    today: `["Overview", "Endpoints", "Deliveries", "Exceptions", "Events", "Event"]);
    for await`,
  },
  {
    file: "tests/e2e/portal.test.js",
    reason: "The list of buttons that change nothing has grown.",
    released: "Filter|Indent)",
    today: "Filter|More filters|Indent|\\d+[hd])",
  },
  {
    file: "tests/e2e/portal.test.js",
    reason: "It pins the inside: a tenant now has a chart of its own, with the title of the operator's.",
    released: ', "Tenant", "Deliveries over time"]',
    today: ', "Tenant"]',
  },
  {
    file: "tests/e2e/console.test.js",
    reason: "It pins the inside: the page of exceptions now opens with their groups.",
    released: 'await page.getByLabel("Select A-1").check();',
    today: `await page.getByRole("link", { name: "One by one" }).click();
  await page.getByLabel("Select A-1").check();`,
  },
  {
    file: "tests/e2e/console.test.js",
    reason: "It pins the inside: the page of exceptions now opens with their groups.",
    released: 'await page.keyboard.type("gx");',
    today: `await page.keyboard.type("gx");
  await page.getByRole("link", { name: "The receiver answered 500" }).press("Enter");`,
  },
  {
    file: "tests/e2e/console.test.js",
    reason: "It pins the inside: the words with which the console gives the next try.",
    released: "/The next try is due in \\d+ (min|h)/",
    today: "/Next try in \\d+ (min|h), on /",
  },
  {
    file: "tests/e2e/console.test.js",
    reason: "It pins the inside: the words with which the console says that a search has found nothing.",
    released: "hookspool has no event with this reference or id",
    today: "No event has this reference or id",
  },
];

/**
 * The released scenario files that run with no other beside them.
 *
 * `destinations` listens on a port of ::1, and expects the same port of 127.0.0.1 to refuse connections. The kernel
 * hands out the ports of each address separately, so it may have given that one to another test.
 *
 * `cluster_faults` keeps its receiver fully busy on a loaded machine. Node then accepts new connections so slowly that
 * attempts time out.
 */
export const RUN_ALONE = ["cluster_faults", "destinations"];
