// A daemon whose pools are small enough for a scenario to fill.
import { startDaemon } from "./daemon.js";

/** What a limit of 544 file descriptors leaves for each use. */
export const SMALL_POOLS = { intakeConnections: 288, adminConnections: 32, sockets: 96 };

/** Returns the daemon, and the same as the keys of two tenants call it. */
export async function startWithTwoTenants(world, options) {
  const daemon = await startDaemon(world, { under: ["prlimit", "--nofile=544"], ...options });
  return { daemon, greedy: await daemon.addTenant("greedy"), quiet: await daemon.addTenant("quiet") };
}
