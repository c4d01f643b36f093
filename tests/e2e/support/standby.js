import { atPorts, newServer, portOf, sql } from "./postgres.js";
import { until } from "./scenario.js";

/** A streaming standby of a server from `startPostgres`. Its `url` names the same database as the primary's. */
export async function startStandby(world, primary) {
  const server = newServer(world, ["fsync=off"]);
  await server.follow(primary);
  const url = atPorts(primary.url, portOf(await server.start()));
  return {
    ...server,
    url,
    /** Waits until it has all that the primary has committed so far. */
    async caughtUp() {
      const place = await sql(primary.url, "SELECT pg_current_wal_flush_lsn()");
      await until(async () => (await sql(url, `SELECT pg_last_wal_replay_lsn() >= '${place}'`)) === "t");
    },
    promote: () => sql(url, "SELECT pg_promote()"),
  };
}
