// Makes legible colours from any colour, by the contrast ratio of WCAG 2.

/** @typedef {number[]} Rgb Red, green and blue, from 0 to 255. */

const BLACK = [0, 0, 0];
const WHITE = [255, 255, 255];

/** @param {string} hex Such as #4f46e5. */
const rgbOf = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

/** @param {Rgb} rgb */
const cssOf = (rgb) => `rgb(${rgb.join(" ")})`;

/** @param {Rgb} rgb */
function luminance(rgb) {
  const [red, green, blue] = rgb
    .map((part) => part / 255)
    .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

/**
 * @param {Rgb} one
 * @param {Rgb} other
 */
function contrast(one, other) {
  const ratio = (luminance(one) + 0.05) / (luminance(other) + 0.05);
  return Math.max(ratio, 1 / ratio);
}

/** @param {Rgb} ground */
const opposite = (ground) => (contrast(ground, WHITE) >= contrast(ground, BLACK) ? WHITE : BLACK);

/**
 * Black or white. The better of the two has a contrast of more than 4.5 on any ground.
 * @param {string} ground
 */
export const textOn = (ground) => cssOf(opposite(rgbOf(ground)));

/**
 * The colour, darkened or lightened no further than it takes to reach that contrast on the ground.
 * @param {string} colour
 * @param {string} ground
 * @param {number} wanted
 */
export function legibleOn(colour, ground, wanted) {
  const [from, under] = [rgbOf(colour), rgbOf(ground)];
  const towards = opposite(under);
  for (let share = 0; share < 1; share += 0.02) {
    const mixed = from.map((part, at) => Math.round(part + (towards[at] - part) * share));
    if (contrast(mixed, under) >= wanted) return cssOf(mixed);
  }
  return cssOf(towards);
}
