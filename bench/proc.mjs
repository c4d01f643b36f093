// What /proc says of a process.
import { readFileSync, readdirSync } from "node:fs";

export { peakBytes } from "../tests/e2e/support/memory.js";

const MICROSECONDS_IN_A_TICK = 10_000;

const read = (path) => readFileSync(`/proc/${path}`, "utf8");
const statusField = (path, name) => Number(new RegExp(`^${name}:\\s*(\\d+)`, "m").exec(read(`${path}/status`))[1]);

/** The name, and the fields after it, of which the first is the state. */
function stat(path) {
  const [, name, fields] = /\((.*)\) (.*)/s.exec(read(`${path}/stat`));
  return { name, fields: fields.split(" ").map(Number) };
}

/** Leaves out the entries that end while they are read. */
function mapEntries(folder, look) {
  const ids = readdirSync(`/proc/${folder}`).filter((name) => /^\d+$/.test(name));
  return ids.flatMap((id) => {
    try {
      return [look(`${folder}/${id}`, Number(id))];
    } catch (error) {
      if (error.code === "ENOENT" || error.code === "ESRCH" || error.code === "EACCES") return [];
      throw error;
    }
  });
}

export const residentBytes = (pid) => statusField(pid, "VmRSS") * 1024;

/** Of all its threads. A thread that wakes adds one when it sleeps again. */
export function contextSwitches(pid) {
  const ofThread = (path) =>
    statusField(path, "voluntary_ctxt_switches") + statusField(path, "nonvoluntary_ctxt_switches");
  return mapEntries(`${pid}/task`, ofThread).reduce((sum, count) => sum + count);
}

/** Each thread's processor time so far, in microseconds. */
export function threadTimes(pid) {
  return mapEntries(`${pid}/task`, (path, id) => {
    const { name, fields } = stat(path);
    return { id, name, user: fields[11] * MICROSECONDS_IN_A_TICK, system: fields[12] * MICROSECONDS_IN_A_TICK };
  });
}

/** The ids of its children, and of theirs. */
export function descendants(pid) {
  const all = mapEntries(".", (path, id) => ({ id, parent: stat(path).fields[1] }));
  const below = (id) => all.filter(({ parent }) => parent === id).flatMap((child) => [child.id, ...below(child.id)]);
  return below(pid);
}
