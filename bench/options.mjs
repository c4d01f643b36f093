// The command line of suite.mjs.
import { accessSync, constants } from "node:fs";
import { dirname } from "node:path";
import { parseArgs } from "node:util";
import { ROWS } from "./rows.mjs";

const DEFAULTS = { seconds: 5, rounds: 3, scale: 1 };

const USAGE = `scripts/bench [ROW]... [OPTION]... [-- SERVE_ARGUMENT...]
scripts/bench isolation [SECONDS [ROUNDS]] [CASE]... [--store postgres]
scripts/bench operations [DELIVERIES] [--types N] [--only-reads]
scripts/bench upgrade [DELIVERIES]

Rows, by default all: ${Object.keys(ROWS).join(" ")}

  --seconds N    of load in each turn (${DEFAULTS.seconds})
  --rounds N     in each of which every trial has one turn (${DEFAULTS.rounds})
  --scale N      multiplies the 5 million stored and the pending events (${DEFAULTS.scale})
  --binary FILE  is measured in place of a release build of this checkout
  --beside FILE  is measured too, in the rows of rates and of the disk; "released" builds the last release
  --chart FILE   gets the rates as an SVG

What follows -- is added to each \`hookspool serve\`. TMPDIR chooses the disk (/var/tmp).`;

function parse(words) {
  const end = words.includes("--") ? words.indexOf("--") : words.length;
  const text = { type: "string" };
  const { values, positionals } = parseArgs({
    args: words.slice(0, end),
    options: { seconds: text, rounds: text, scale: text, chart: text, beside: text, help: { type: "boolean" } },
    allowPositionals: true,
  });

  const options = { ...values, serveArgs: words.slice(end + 1) };
  for (const [name, fallback] of Object.entries(DEFAULTS)) {
    options[name] = Number(values[name] ?? fallback);
    if (!(options[name] > 0 && options[name] < Infinity)) throw new Error(`--${name} must be a number above 0.`);
  }
  if (!Number.isInteger(options.rounds)) throw new Error("--rounds must be a whole number.");
  // Better now than after the run.
  if (values.chart) accessSync(dirname(values.chart), constants.W_OK);
  if (values.beside !== undefined) accessSync(values.beside, constants.X_OK);

  const unknown = positionals.find((name) => !Object.hasOwn(ROWS, name));
  if (unknown) throw new Error(`There is no row "${unknown}".`);
  const rows = Object.keys(ROWS).filter((name) => positionals.length === 0 || positionals.includes(name));
  return { ...options, rows };
}

/** Ends the process after `--help` or a mistake. */
export function readOptions() {
  try {
    const options = parse(process.argv.slice(2));
    if (!options.help) return options;
    console.log(USAGE);
    process.exit(0);
  } catch (error) {
    console.error(`${error.message}\n\n${USAGE}`);
    process.exit(2);
  }
}
