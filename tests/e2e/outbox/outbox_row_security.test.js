// PostgreSQL hides rows under row-level security without an error, so the outbox has to say so itself.
import assert from "node:assert/strict";
import { startDaemon } from "../support/daemon.js";
import { arrivals, insert, outboxesReach, startProducer } from "../support/outbox.js";
import { BINARY, output } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const policy = (rest) => `CREATE POLICY given ON hookspool_outbox ${rest};`;
const ALLOW_ALL = "CREATE POLICY all_rows ON hookspool_outbox USING (true);";
const OWN = "ALTER TABLE hookspool_outbox OWNER TO THE_ROLE;";

/** Each case has a schema with an outbox of one row. Without a `problem`, that outbox must work. */
const CASES = {
  no_policy: { setup: "", problem: /SELECT, UPDATE, DELETE every row/ },
  select_only: { setup: policy("FOR SELECT USING (true)"), problem: / UPDATE, DELETE every row/ },
  no_delete: {
    setup: `${policy("FOR SELECT USING (true)")} CREATE POLICY marks ON hookspool_outbox FOR UPDATE USING (true);`,
    problem: /\w DELETE every row/,
  },
  other_role: { setup: policy("TO pg_monitor USING (true)"), problem: /every row/ },
  forced: { setup: `${OWN} ALTER TABLE hookspool_outbox FORCE ROW LEVEL SECURITY;`, problem: /every row/ },
  other_rows: { setup: policy("USING (tenant = 'other')"), problem: /every row/ },
  unset_variable: { setup: policy("USING (tenant = current_setting('app.tenant'))"), problem: /every row/ },
  some_rows: { setup: policy("USING (type = 't')"), problem: /every row/, isSent: true },
  restricted: { setup: ALLOW_ALL + policy("AS RESTRICTIVE USING (false)"), problem: /restrictive policy given/ },
  owned: { setup: OWN, isSent: true },
  allowed: { setup: ALLOW_ALL + policy("AS RESTRICTIVE FOR INSERT WITH CHECK (false)"), isSent: true },
  by_name: { setup: policy("USING (current_user = 'THE_ROLE')"), isSent: true },
};

scenario("an outbox that row-level security hides is failing, and names the policy that mends it", async (world) => {
  const [producer, receiver, schema] = await Promise.all([
    startProducer(world, { isBare: true }),
    startReceiver(world),
    output(world, [BINARY, "outbox", "schema"]),
  ]);
  const cases = Object.entries(CASES).map(([name, fields]) => ({ name, ...fields }));
  const setups = cases.map(
    ({ name, setup }) => `
      CREATE SCHEMA ${name}; SET search_path = ${name}; ${schema}
      GRANT USAGE ON SCHEMA ${name} TO THE_ROLE; GRANT SELECT, UPDATE (error), DELETE ON hookspool_outbox TO THE_ROLE;
      ${insert({ data: `"${name}"`, webhook_url: receiver.url })}
      ALTER TABLE hookspool_outbox ENABLE ROW LEVEL SECURITY; ${setup}`,
  );
  await producer.sql(setups.join("").replaceAll("THE_ROLE", producer.role));
  const args = cases.flatMap(({ name }) => ["--outbox", `${producer.args[1]}?options=-csearch_path%3D${name}`]);
  const daemon = await startDaemon(world, { args });

  const problems = cases.map(({ problem }) => problem);
  const outboxes = await outboxesReach(daemon, problems);
  const namesOf = (some) => some.map(({ name }) => name).sort();
  await daemon.drained();
  assert.deepEqual(arrivals(receiver).sort(), namesOf(cases.filter(({ isSent }) => isSent)));

  // The advice mends each outbox. Meanwhile, one that has worked loses its policy.
  const advice = outboxes.map(({ problem }) => /CREATE POLICY.*?;/.exec(problem)?.[0] ?? "");
  await producer.sql(`${advice.join("")} ALTER POLICY given ON restricted.hookspool_outbox TO pg_monitor;
    DROP POLICY all_rows ON allowed.hookspool_outbox;`);
  await outboxesReach(
    daemon,
    cases.map(({ name }) => name === "allowed" && /every row/),
  );
  await daemon.drained();
  assert.deepEqual(arrivals(receiver).sort(), namesOf(cases));
});
