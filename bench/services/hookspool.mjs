// hookspool as a service to measure.
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { WITH_SVIX, startDaemon } from "../../tests/e2e/support/daemon.js";
import { BINARY, Program } from "../../tests/e2e/support/program.js";
import { sum } from "../statistics.mjs";
import { waitFor } from "../wait.mjs";

/** The size of a data directory. A file that a running daemon removes meanwhile counts as empty. */
export function folderBytes(folder) {
  return sum(readdirSync(folder).map((name) => statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0));
}

/** Runs a subcommand that must succeed, and that may take longer than a test would wait. */
export async function runCommand(world, args, env) {
  const command = new Program(world, [BINARY, ...args], { env });
  await waitFor(() => command.status !== undefined, { everyMs: 20 });
  if (command.status !== 0) throw new Error(command.stderr);
}

export function backUp(world, daemon, file) {
  return runCommand(world, ["backup", file, "--url", daemon.admin], { HOOKSPOOL_ADMIN_TOKEN: daemon.token });
}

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

/** On an empty store, with one endpoint at `url` for all events. It may have its own `request`. */
export async function startWithEndpoint(world, run, { url = run.sink.url, request, ...options } = {}) {
  const service = await startHookspool(world, run, options);
  await service.daemon.register({ url, request });
  return service;
}

/** Like `startWithEndpoint`, but with an application and an endpoint that were made through the Svix listener. */
export async function startWithSvix(world, run) {
  const service = await startHookspool(world, run, { args: WITH_SVIX });
  const at = service.daemon.svix;
  await service.daemon.expect(201, "POST", "/api/v1/app", { name: "Shop", uid: "shop" }, { at });
  await service.daemon.expect(201, "POST", "/api/v1/app/shop/endpoint", { url: run.sink.url }, { at });
  // Svix's npm client asks for an answer without the payload.
  return { ...service, url: at, path: "/api/v1/app/shop/msg?with_content=false" };
}
