import { createHash } from "node:crypto";

/** Choices that `seed` decides. Math.random takes no seed. */
export function seededRandom(seed) {
  let count = 0;
  const fraction = () => createHash("sha256").update(`${seed} ${count++}`).digest().readUInt32BE() / 2 ** 32;
  return {
    /** A whole number from 0. */
    below: (limit) => Math.floor(fraction() * limit),
    chance: (probability) => fraction() < probability,
  };
}
