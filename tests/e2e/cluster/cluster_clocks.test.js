// All nodes go by the database's clock, so a node whose own clock is wrong does no harm.
import assert from "node:assert/strict";
import { clockOffBy } from "../support/clock.js";
import { registerEverywhere, startCluster } from "../support/cluster.js";
import { ORDER } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const MINUTE_MS = 60_000;
const WARNING = "this machine's clock differs from the database's";

for (const [fault, offset] of Object.entries({ "10 minutes slow": "-10m", "40 days fast": "+40d" })) {
  scenario(
    `a node that is ${fault} moves no due time, ends nothing early, and dates nothing wrongly`,
    async (world) => {
      const start = Date.now();
      const assertRecent = (time) =>
        assert.ok(time > start - MINUTE_MS && time < Date.now() + MINUTE_MS, `${new Date(time)}`);
      const cluster = await startCluster(world, 1);
      const [sound] = cluster.nodes;
      const receiver = await startReceiver(world, {
        answer: ({ body }) => (JSON.parse(body).type === "bad" ? 500 : 200),
      });
      const lanes = await registerEverywhere(sound, receiver.url, { retry: ["5m"] });

      // A finished event, a subscription, and a waiting retry in every lane.
      const finished = await sound.submit({
        ...ORDER,
        callback: { url: receiver.url, events: ["*"], expires_in: "1h" },
      });
      const failing = await sound.submit({ type: "bad", data: {} });
      for (const id of [...finished.deliveries, ...failing.deliveries]) await sound.attempted(id);
      const readEvents = () => Promise.all([finished, failing].map(({ id }) => sound.get(`/v1/events/${id}`)));
      const before = await readEvents();

      const sendEverywhere = async (caller) => {
        const { id, deliveries } = await caller.submit();
        assert.equal(deliveries.length, lanes + 1);
        await until(async () => (await sound.get(`/v1/deliveries?event=${id}&state=pending`)).items.length === 0);
        assertRecent(Date.parse((await sound.get(`/v1/events/${id}`)).created_at));
        return id;
      };
      const wrong = await cluster.join({ env: clockOffBy(offset) });
      await cluster.balanced();
      const ids = [failing.id, await sendEverywhere(sound)];
      assert.deepEqual(await readEvents(), before);
      const key = await sound.makeKey({ role: "submit", expires_at: new Date(start + 60 * MINUTE_MS) });
      ids.push(await sendEverywhere(wrong.withKey(key)));
      await wrong.logged(WARNING);
      await cluster.drop(wrong).stop();
      ids.push(await sendEverywhere(sound));

      assert.deepEqual(await readEvents(), before);
      assert.deepEqual(ids, [...ids].sort());
      for (const { headers } of receiver.requests) assertRecent(headers["webhook-timestamp"] * 1000);
      assert.equal(wrong.log.filter(({ message }) => message === WARNING).length, 1);
    },
  );
}

scenario("a replay keeps the order of a key whose events alternated between nodes a second apart", async (world) => {
  const cluster = await startCluster(world, 1);
  await cluster.join({ env: clockOffBy("-1") });
  const numbers = [0, 1, 2, 3, 4, 5];
  for (const number of numbers) await cluster.nodes[number % 2].submit({ type: "t", ordering_key: "k", data: number });

  const receiver = await startReceiver(world);
  const { id } = await cluster.register({ url: receiver.url });
  await cluster.nodes[0].expect(200, "POST", `/v1/endpoints/${id}/replay`, {
    since: "2020-01-01T00:00:00Z",
    which: "missing",
  });
  const requests = await receiver.received(numbers.length);
  assert.deepEqual(
    requests.map(({ body }) => JSON.parse(body).data),
    numbers,
  );
});
