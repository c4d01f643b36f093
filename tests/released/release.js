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
