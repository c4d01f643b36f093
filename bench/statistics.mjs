// From many values to one figure.

export const sum = (values) => values.reduce((total, value) => total + value, 0);

export function percentile(values, fraction) {
  return [...values].sort((a, b) => a - b)[Math.floor((values.length - 1) * fraction)];
}

export function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Of the line that fits `points` best, by least squares. */
export function slope(points) {
  const meanX = sum(points.map(({ x }) => x)) / points.length;
  return sum(points.map(({ x, y }) => (x - meanX) * y)) / sum(points.map(({ x }) => (x - meanX) ** 2));
}

export function formatNumber(value, digits = 0) {
  return value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

/** The median, and the range. */
export function spread(values, digits = 2) {
  const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)].map((value) =>
    formatNumber(value, digits),
  );
  return values.length > 1 ? `${middle} (${least} to ${most})` : middle;
}
