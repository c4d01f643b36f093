// The last release, whose scenarios today's binary must still pass.

export const RELEASED_COMMIT = "e1c5a73";

/**
 * The places where a released scenario may not be held against today's binary. Only three reasons count: the
 * scenario pins a wrong result, it pins the inside of the program, or it pins a list that has only grown.
 *
 * An entry does not skip a scenario. It replaces the few words that no longer hold with ones that check what
 * still does, and all the rest runs as it was released.
 *
 * @type {import("./prepare.js").Exemption[]}
 */
export const EXEMPTIONS = [];

/**
 * The released scenario files that run with no other beside them.
 *
 * `destinations` listens on a port of ::1, and expects the same port of 127.0.0.1 to refuse connections. The kernel
 * hands out the ports of each address separately, so it may have given that one to another test.
 *
 * `cluster_faults` keeps its receiver fully busy on a loaded machine. Node then accepts new connections so slowly that
 * attempts time out.
 */
export const RUN_ALONE = ["cluster_faults", "destinations"];
