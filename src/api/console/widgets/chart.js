// Charts over time. The SVG plot stretches to fit, and the labels are HTML so that they do not stretch with it.

import { fill, h, svg } from "./dom.js";

/** @import { Step } from "./types.js" */
/** @typedef {{name: string, tone: string, value: (step: Step) => number | null}} Series */

const HEIGHT = 100;
const TICKS = 5;

/**
 * The top of the y axis: the smallest round number that is at least `value` and has whole quarters.
 * @param {number} value
 */
function ceiling(value) {
  const quarter = Math.max(value / 4, 1);
  const power = 10 ** Math.floor(Math.log10(quarter));
  return 4 * power * ([1, 2, 3, 5].find((factor) => factor * power >= quarter) ?? 10);
}

/**
 * @param {Step[]} steps
 * @param {Series[]} series
 * @param {number} top
 */
function bars(steps, series, top) {
  return steps.flatMap((step, at) => {
    let y = HEIGHT;
    return series.map(({ tone, value }) => {
      const amount = value(step);
      if (!amount) return null;
      // A bar has a minimum height, so that one failure among thousands still shows.
      const height = Math.max((amount / top) * HEIGHT, 1);
      y -= height;
      return svg("rect", { class: tone, x: at + 0.14, width: 0.72, y, height });
    });
  });
}

/**
 * A step without a value is a gap. A lone value is a dot.
 * @param {Step[]} steps
 * @param {Series[]} series
 * @param {number} top
 */
function lines(steps, series, top) {
  return series.flatMap(({ tone, value }) => {
    const points = steps
      .map(value)
      .map((amount, at) => amount !== null && `${at + 0.5} ${HEIGHT - (amount / top) * HEIGHT}`);
    const line = points.map((point, at) => (point ? `${points[at - 1] ? "L" : "M"}${point}` : ""));
    const dots = points.map((point, at) => (point && !points[at - 1] && !points[at + 1] ? `M${point}h0.01` : ""));
    return [
      svg("path", { class: `line ${tone}`, d: line.join("") }),
      svg("path", { class: `dots ${tone}`, d: dots.join("") }),
    ];
  });
}

/**
 * The pointer or the arrow keys pick a step, whose values the legend then shows.
 * @param {{name: string, kind: "bars" | "lines", steps: Step[], series: Series[], format: (value: number) => string}} chart
 */
export function chart({ name, kind, steps, series, format }) {
  const heights = steps.map((step) => {
    const values = series.map(({ value }) => value(step) ?? 0);
    return kind === "bars" ? values.reduce((sum, value) => sum + value) : Math.max(...values);
  });
  const top = ceiling(Math.max(...heights));
  const cursor = svg("rect", { class: "cursor", width: 1, height: HEIGHT });
  const legend = h("div", { class: "legend", "aria-live": "polite" });
  let picked = -1;

  /** @type {Intl.DateTimeFormatOptions[]} */
  const [day, clock] = [
    { month: "short", day: "numeric" },
    { hour: "2-digit", minute: "2-digit", hourCycle: "h23" },
  ];
  /** @type {(step: Step, style: Intl.DateTimeFormatOptions) => string} */
  const when = (step, style) => new Date(step.start).toLocaleString(undefined, style);

  /** @param {number} at */
  function pick(at) {
    const step = steps[(picked = at)];
    cursor.setAttribute("x", String(at));
    cursor.setAttribute("visibility", step ? "visible" : "hidden");
    const keys = series.map(({ name, tone, value }) => {
      const amount = step ? value(step) : null;
      return h("span", `key ${tone}`, name, amount !== null && h("b", "", format(amount)));
    });
    fill(legend, keys, step && h("span", "when", when(step, { ...day, ...clock })));
  }

  const plot = svg(
    "svg",
    { viewBox: `0 0 ${steps.length} ${HEIGHT}`, preserveAspectRatio: "none", tabindex: 0, role: "img" },
    svg("path", { class: "grid", d: [0, 25, 50, 75, 100].map((y) => `M0 ${y}H${steps.length}`).join("") }),
    cursor,
    (kind === "bars" ? bars : lines)(steps, series, top),
  );
  plot.ariaLabel = `${name}. The arrow keys read out its values.`;
  plot.dataset.key = name;
  plot.addEventListener("pointermove", ({ clientX }) => {
    const { left, width } = plot.getBoundingClientRect();
    pick(Math.floor(((clientX - left) / width) * steps.length));
  });
  plot.addEventListener("pointerleave", () => pick(-1));
  plot.addEventListener("keydown", ({ key }) => {
    if (key === "ArrowLeft") pick(picked <= 0 ? steps.length - 1 : picked - 1);
    if (key === "ArrowRight") pick((picked + 1) % steps.length);
  });
  pick(-1);

  const spansDays = Date.now() - Date.parse(steps[0].start) > 3 * 86_400_000;
  const times = Array.from({ length: TICKS }, (_, at) => steps[Math.round((at * (steps.length - 1)) / (TICKS - 1))]);
  const yLabels = [4, 3, 2, 1, 0].map((quarters) => h("span", "", format((top * quarters) / 4)));
  const xLabels = times.map((step) => h("span", "", when(step, spansDays ? day : clock)));
  return h("div", "chart", legend, h("div", "y-axis", yLabels), plot, h("div", "x-axis", xLabels));
}
