// Load from wrk and post.lua, as much as the service will take.
import { randomInt } from "node:crypto";
import { fileURLToPath } from "node:url";
import { Program } from "../tests/e2e/support/program.js";
import { writePools } from "./orders.mjs";
import { assertRunning, waitFor } from "./wait.mjs";

const SCRIPT = fileURLToPath(new URL("post.lua", import.meta.url));
const LONGEST_FILL_SECONDS = 3600;
const LONGEST_ANSWER_SECONDS = 60;

export const SINGLE = { connections: 128, batch: 1 };
export const KEYED = { ...SINGLE, hasKeys: true };
export const SVIX_MESSAGES = { ...KEYED, isSvix: true };
export const BATCHES = { connections: 16, batch: 100 };

/** The types that a load with `types` chooses from, by their index. */
export const numberedType = (index) => `order.${String(index).padStart(7, "0")}`;

// Order numbers ascend through the whole run, so a store that is used again never sees one twice.
let nextOrder = 1;

/**
 * Posts to `service` for `seconds`, or until it has `events`. Returns once each request has its answer, with how many
 * events were `sent`, and when that `started`, in seconds of the monotonic clock. wrk takes a moment to end, which
 * must not be timed, so `accepted()` gives its own count later, and throws if a request failed.
 */
export async function sendLoad(world, service, load) {
  const { connections, batch, types = 1, hasKeys = false, isSvix = false } = load;
  const { seconds = LONGEST_FILL_SECONDS, events = Number.MAX_SAFE_INTEGER } = load;
  const options = { connections, batch, types, seconds, events, keys: Number(hasKeys), first: nextOrder };
  const path = service.path ?? `/v1/events${batch > 1 ? "/batch" : ""}`;
  const wrk = new Program(world, [
    ...["wrk", "--threads", "1", "--connections", `${connections}`, "--script", SCRIPT],
    ...["--duration", `${Math.ceil(seconds) + LONGEST_ANSWER_SECONDS}`, "--timeout", `${LONGEST_ANSWER_SECONDS}`],
    ...Object.entries(service.headers ?? {}).flatMap((header) => ["--header", header.join(": ")]),
    ...[service.url + path, "--", `file=${writePools()}`, `svix=${Number(isSvix)}`],
    `seed=${randomInt(2 ** 47)}`,
    ...Object.entries(options).map((option) => option.join("=")),
  ]);

  const quiet = await waitFor(
    () => {
      assertRunning({ ...service.programs, wrk });
      return /^quiet started=(\S+) sent=(\d+)\n/m.exec(wrk.stdout);
    },
    { everyMs: 10, seconds: Infinity },
  );
  wrk.signal("SIGINT");
  const [started, sent] = quiet.slice(1).map(Number);
  nextOrder += sent;

  async function accepted() {
    const { stdout, stderr } = await wrk.ended();
    const [, answered] = /^done answered=(\d+) failed=0$/m.exec(stdout) ?? [];
    if (!answered) throw new Error(`Requests to ${service.url} failed:\n${stdout}${stderr}`);
    return answered * batch;
  }
  return { started, sent, accepted };
}
