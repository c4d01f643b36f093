// A bar chart of rates, as an SVG.
import { formatNumber, median } from "./statistics.mjs";

const [WIDTH, LEFT, RIGHT, TOP, ROW, BAR] = [780, 240, 70, 62, 30, 18];
// Middle tones on no background, which read on a light page and on a dark one.
const [INK, OURS, RIVAL] = ["#747d89", "#2f81f7", "#9aa3ae"];

/** 1, 2 or 5 times a power of ten, for at most six steps up to `most`. */
function gridStep(most) {
  const power = 10 ** Math.floor(Math.log10(most / 6));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step * 6 >= most);
}

function text(x, y, words, attributes = "") {
  const escaped = words.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return `<text x="${x}" y="${y}"${attributes && ` ${attributes}`}>${escaped}</text>`;
}

/** Each of `bars` has a `label`, the `rates` of its rounds, and `isRival` unless it is hookspool's. */
export function drawChart(bars, caption) {
  const most = Math.max(...bars.flatMap(({ rates }) => rates));
  const step = gridStep(most);
  const steps = Math.ceil(most / step);
  const x = (rate) => Math.round(LEFT + (rate / (steps * step)) * (WIDTH - LEFT - RIGHT));
  const bottom = TOP + bars.length * ROW;
  const height = bottom + 52;

  const grid = Array.from({ length: steps + 1 }, (_, index) => index * step).flatMap((rate) => [
    `<path d="M${x(rate)} ${TOP}V${bottom}" stroke="${INK}" stroke-opacity="0.2"/>`,
    text(x(rate), bottom + 16, formatNumber(rate), 'text-anchor="middle" font-size="11"'),
  ]);
  const shapes = bars.flatMap(({ label, rates, isRival }, index) => {
    const y = TOP + (index + 0.5) * ROW;
    const [low, middle, high] = [Math.min(...rates), median(rates), Math.max(...rates)];
    const fill = isRival ? RIVAL : OURS;
    return [
      text(LEFT - 10, y + 4, label, 'text-anchor="end"'),
      `<rect x="${LEFT}" y="${y - BAR / 2}" width="${x(middle) - LEFT}" height="${BAR}" rx="2" fill="${fill}"/>`,
      `<path d="M${x(low)} ${y - 4}v8m0 -4H${x(high)}m0 -4v8" fill="none" stroke="#59626e" stroke-width="1.5"/>`,
      text(x(high) + 8, y + 4, formatNumber(middle), 'font-weight="600"'),
    ];
  });
  const legend = [
    [LEFT, OURS, "hookspool"],
    [LEFT + 100, RIVAL, "others, on the same events"],
  ].flatMap(([left, fill, name]) => [
    `<rect x="${left}" y="38" width="11" height="11" rx="2" fill="${fill}"/>`,
    text(left + 17, 48, name, 'font-size="12"'),
  ]);

  const title = "Events of 1 KB delivered a second";
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}"`,
    `  role="img" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="${INK}">`,
    `<title>${title}</title>`,
    text(LEFT, 24, title, 'font-size="16" font-weight="600"'),
    ...legend,
    ...grid,
    ...shapes,
    text(LEFT, height - 10, caption, 'font-size="11"'),
    "</svg>\n",
  ].join("\n");
}
