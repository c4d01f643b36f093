// Copies of one request of the admin API that arrive at different nodes.
import assert from "node:assert/strict";
import { startCluster } from "../support/cluster.js";
import { ORDER } from "../support/daemon.js";
import { psql } from "../support/postgres.js";
import { output } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { REPLAY_ALL, assertOneFirst, countEntries, postWithKey } from "../support/repeats.js";
import { scenario, until } from "../support/scenario.js";

scenario("copies that arrive at two nodes at once are carried out once", async (world) => {
  const cluster = await startCluster(world, 2);
  const [one, other] = cluster.nodes;
  const receiver = await startReceiver(world, { answer: ({ target }) => (target.endsWith("slow") ? undefined : 200) });
  const atBoth = async (...request) =>
    assertOneFirst(await Promise.all([one, other, other].map((node) => postWithKey(node, ...request))));

  const rounds = 5;
  await one.offer(Array(5).fill(ORDER));
  for (let round = 1; round <= rounds; ++round) {
    // With a quota, the copy that loses finds it used up, and must still get the answer of the one that won.
    if (round > 2) await one.expect(200, "PUT", "/v1/tenants/default", { quota: { endpoints: round } });
    const { id } = (await atBoth(`make-${round}`, "/v1/endpoints", { url: receiver.url, state: "paused" })).json;
    for (const verb of ["test", "rotate-secret", "flush"]) await atBoth(`${verb}-${id}`, `/v1/endpoints/${id}/${verb}`);
    assert.equal((await atBoth(`replay-${id}`, `/v1/endpoints/${id}/replay`, REPLAY_ALL)).json.count, 5);
    const [delivery] = (await one.get(`/v1/deliveries?endpoint=${id}`)).items;
    await atBoth(`retry-${id}`, `/v1/deliveries/${delivery.id}/retry`);
  }
  assert.equal((await other.get("/v1/endpoints")).items.length, rounds);
  assert.equal(receiver.requests.length, rounds);
  for (const verb of ["test", "rotate-secret", "flush", "replay"])
    assert.equal(await countEntries(other, `POST /v1/endpoints/{id}/${verb}`), rounds, verb);
  assert.equal(await countEntries(other, "POST /v1/deliveries/{id}/retry"), rounds);

  // A node keeps renewing its hold on the key of a slow request, and a copy at the other node waits meanwhile.
  await one.expect(200, "PUT", "/v1/tenants/default", { quota: null });
  const slow = await one.register({ url: `${receiver.url}/slow`, timeout: "1m" });
  const answers = atBoth("slow", `/v1/endpoints/${slow.id}/test`);
  const { response } = (await receiver.received(rounds + 1)).at(-1);
  const query = "SELECT held_until FROM hookspool.answers WHERE response IS NULL";
  const heldUntil = async () => Number(await output(world, [...psql(cluster.url), "--command", query]));
  const firstHold = await heldUntil();
  await until(async () => (await heldUntil()) > firstHold);
  response.writeHead(200).end();
  await answers;
  assert.equal(receiver.requests.length, rounds + 1);
});
