// How often OAuth2 tokens are fetched, and what is said when none comes. The waits themselves are tested in
// tests/dispatch, on a clock that the test moves.
import assert from "node:assert/strict";
import { startCluster } from "../support/cluster.js";
import { ORDER, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const SECRET = "hush-hush +&";
const EVENTS = 12;

const issue = (fields) => (response, number) =>
  response.end(JSON.stringify({ access_token: `token-${number}`, ...fields }));

/**
 * An endpoint with a token server and a receiver of its own. `judge` gets the number of a request's token, and returns
 * the status. Both it and `grant` may be replaced later.
 */
async function setUp(world, daemon, { grant = issue(), judge = () => 200 } = {}) {
  const rig = { grant, judge };
  const login = await startReceiver(world, { answer: ({ response }) => void rig.grant(response, rig.fetches()) });
  const receiver = await startReceiver(world, {
    answer: ({ headers, response }) => rig.judge(Number(headers.authorization.split("-")[1]), response),
  });
  const type = `t${login.port}`;
  const oauth2 = { token_url: login.url, client_id: "erp", client_secret: SECRET };
  const endpoint = await daemon.register({ url: receiver.url, oauth2, events: [type], retry: ["1h", "1h", "1h"] });
  return Object.assign(rig, {
    endpoint,
    path: `/v1/endpoints/${endpoint.id}`,
    fetches: () => login.requests.length,
    submit: async () => (await daemon.submit({ ...ORDER, type })).deliveries[0],
    attempt: async () => (await daemon.attempted(await rig.submit())).attempts[0],
  });
}

scenario("no reply of a token server or a receiver causes a fetch for each attempt", async (world) => {
  const daemon = await startDaemon(world);
  const cases = {
    400: { grant: (response) => response.writeHead(400).end() },
    500: { grant: (response) => response.writeHead(500).end() },
    "a hang-up": { grant: (response) => response.destroy() },
    garbage: { grant: (response) => response.end("<html>") },
    "expires_in of 0": { grant: issue({ expires_in: 0 }) },
    "expires_in as a tiny string": { grant: issue({ expires_in: "0.5" }) },
    "always 401": { judge: () => 401 },
  };
  const counts = await Promise.all(
    Object.entries(cases).map(async ([name, behaviour]) => {
      const rig = await setUp(world, daemon, behaviour);
      for (let i = 0; i < EVENTS; i++) await rig.attempt();
      return [name, rig.fetches()];
    }),
  );
  // It is 2 at most, unless the machine is so slow that waits end. Even then, 7 take more than a minute.
  assert.deepEqual(
    counts.filter(([, fetches]) => fetches >= 7),
    [],
  );
});

scenario("a token server's Retry-After holds the lane, until a flush", async (world) => {
  const daemon = await startDaemon(world);
  const rig = await setUp(world, daemon, {
    grant: (response) => response.writeHead(429, { "Retry-After": 600 }).end(),
  });
  const { detail } = await rig.attempt();
  for (let i = 0; i < EVENTS; i++) await rig.submit();
  const [lane] = (await daemon.get("/v1/queue")).items;
  assert.deepEqual([rig.fetches(), lane.state], [1, "held"]);
  assert.match(detail, /answered 429.*a wait of 10m/);

  rig.grant = issue();
  await daemon.expect(200, "POST", `${rig.path}/flush`);
  await daemon.drained();
  assert.equal(rig.fetches(), 2);
});

scenario("a token that gets 403 is renewed at once, and a test or a retry gets a fresh one", async (world) => {
  const daemon = await startDaemon(world);
  const rig = await setUp(world, daemon);
  const refuseTokensSoFar = () => {
    const last = rig.fetches();
    rig.judge = (token) => (token > last ? 200 : 403);
  };
  await rig.attempt();
  refuseTokensSoFar();
  assert.deepEqual([(await rig.attempt()).status, rig.fetches()], [200, 2]);

  rig.judge = () => 403;
  const delivery = await rig.submit();
  assert.match((await daemon.attempted(delivery)).attempts[0].detail, /403.*new OAuth2 token too/);
  refuseTokensSoFar();
  await daemon.expect(200, "POST", `/v1/deliveries/${delivery}/retry`);
  assert.equal((await daemon.attempted(delivery, 2)).state, "succeeded");

  const before = rig.fetches();
  assert.equal((await daemon.expect(200, "POST", `${rig.path}/test`)).status, 200);
  assert.equal(rig.fetches(), before + 1);
});

scenario("what a token server or a receiver says of a refusal is shown, without secrets", async (world) => {
  const daemon = await startDaemon(world);
  const refusal = { error: "invalid_client", error_description: `The secret ${SECRET} has expired` };
  const login = await setUp(world, daemon, {
    grant: (response) => response.writeHead(401).end(JSON.stringify(refusal)),
  });
  assert.match((await login.attempt()).detail, /401 with invalid_client: "The secret \[masked\] has expired"/);

  const receiver = await setUp(world, daemon, {
    judge(token, response) {
      response.setHeader("WWW-Authenticate", `Bearer error_description="token-${token} lacks orders:write"`);
      return 403;
    },
  });
  assert.match((await receiver.attempt()).detail, /403, with WWW-Authenticate: .*\[masked\] lacks orders:write/);
  assert.doesNotMatch(daemon.stderr, /hush/);
});

if (process.env.TEST_STORE === "postgres") {
  scenario("a flush at any node has the lane's node fetch a fresh token", async (world) => {
    const cluster = await startCluster(world, 2);
    const rig = await setUp(world, cluster.nodes[0], { judge: () => 403 });
    await rig.attempt();
    const other = cluster.otherThan(await cluster.ownerOf(rig.endpoint));
    const last = rig.fetches();
    const seen = [];
    rig.judge = (token) => seen.push(token) && 200;
    await other.expect(200, "POST", `${rig.path}/flush`);
    await until(() => seen.length > 0);
    assert.deepEqual(seen, [last + 1]);
  });
}
