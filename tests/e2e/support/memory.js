// A running program's memory, from /proc.
import { readFileSync } from "node:fs";

export const peakBytes = (pid) => /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1] * 1024;

/** "asan" or "tsan", whose own bookkeeping counts as the program's memory. Undefined in a release. */
export const sanitizerOf = (pid) => /lib([at]san)\.so/.exec(readFileSync(`/proc/${pid}/maps`, "utf8"))?.[1];
