// The results as text. `rounds` has, for each round, the result of each trial by its name.
import { figuresOf } from "./rows.mjs";
import { formatNumber, median, spread, sum } from "./statistics.mjs";

/** Lines of cells, in columns. */
function table(lines) {
  const width = (column) => Math.max(...lines.map((cells) => cells[column]?.length ?? 0));
  const padded = lines.map((cells) => cells.map((cell, column) => cell.padEnd(width(column))));
  return padded.map((cells) => cells.join("  ").trimEnd()).join("\n");
}

/** A ratio is taken round by round, so that a slow spell of the machine meets both of its sides. */
export function formatRows(options, rounds) {
  const lines = options.rows.flatMap((row) =>
    figuresOf(row, options).map(({ label, of, digits, target }, index) => {
      const values = rounds.map(of);
      const verdict = target ? [target.text, target.isMet(median(values)) ? "met" : "MISSED"] : [];
      return [index === 0 ? row : "", label, spread(values, digits), ...verdict];
    }),
  );
  return table([["row", "", "median (range)", "target"], ...lines]);
}

/** Empty if no trial measured a rate. */
export function formatProcessorTimes(rounds) {
  const lines = Object.entries(rounds[0]).flatMap(([trial, { threads }]) => {
    if (!threads) return [];
    const times = Object.keys(threads).map((name) => {
      const [user, system] = ["user", "system"].map((mode) =>
        median(rounds.map((round) => round[trial].threads[name]?.[mode] ?? 0)),
      );
      return { name, user, system };
    });
    const cells = times
      .filter(({ user, system }) => user + system >= 0.05)
      .map(({ name, user, system }) => `${name} ${formatNumber(user, 1)} + ${formatNumber(system, 1)}`);
    return [[trial, formatNumber(sum(times.map(({ user, system }) => user + system)), 1), ...cells]];
  });
  if (lines.length === 0) return "";
  return `Processor time for an event, in µs: in all, and by thread as user + system\n${table(lines)}`;
}
