// hookspool as a service to measure.
import { startDaemon } from "../../tests/e2e/support/daemon.js";
import { sum } from "../statistics.mjs";

/** With default settings, but for `args` and the run's own `serveArgs`. Without a `dataDir` its store is empty. */
export async function startHookspool(world, { serveArgs, binary }, { dataDir, env, args = [] } = {}) {
  const daemon = await startDaemon(world, { binary, dataDir, env, args: [...args, ...serveArgs] });
  return {
    daemon,
    url: daemon.intake,
    headers: daemon.authorization,
    programs: { hookspool: daemon },
    pending: async () => (await daemon.get("/v1/queue?limit=1")).pending,
    /** From the store, where the metrics would be from memory. */
    async counts() {
      const { items } = await daemon.get("/v1/activity?window=24h");
      return { stored: sum(items.map((step) => step.accepted)), logged: sum(items.map((step) => step.succeeded)) };
    },
  };
}

/** On an empty store, with one endpoint at `url` for all events. */
export async function startWithEndpoint(world, run, { url = run.sink.url, ...options } = {}) {
  const service = await startHookspool(world, run, options);
  await service.daemon.register({ url });
  return service;
}
