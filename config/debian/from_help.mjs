// Prints the man page or a shell's completion, made from the binary's own --help.
//
//   node from_help.mjs BINARY man|bash|zsh
import { execFileSync } from "node:child_process";

const [binary, format] = process.argv.slice(2);
const ask = (...words) => execFileSync(binary, words, { encoding: "utf8" });

/** The rows under a heading of the help. A row's text can begin, or go on, on the next line. */
function rowsOf(help, heading) {
  const block = new RegExp(`^${heading}:\n((?: .*\n)+)`, "m").exec(help)?.[1] ?? "";
  return block
    .split(/^ {2}(?=\S)/m)
    .slice(1)
    .map((row) => {
      const [left, ...text] = row.trim().split(/\s{2,}/);
      const [name, value = ""] = left.split(" ");
      return { names: name.split(","), value, text: text.join(" ") };
    });
}

/** The command that `words` name, followed by all that are under it. */
function readCommands(words) {
  const help = ask(...words, "--help");
  const parts = /^([^]*?)\nUsage: (.*)\n([^]*)$/.exec(help);
  if (!parts) throw new Error(`The help of "${words.join(" ")}" has no usage line.`);
  const command = {
    path: ["hookspool", ...words].join(" "),
    summary: parts[1],
    usage: parts[2],
    operands: rowsOf(help, "Positionals"),
    options: rowsOf(help, "Options"),
    subcommands: rowsOf(help, "Subcommands"),
    footer: parts[3].replace(/^(Positionals|Options|Subcommands):\n( .*\n)+/gm, "").trim(),
  };
  return [command, ...command.subcommands.flatMap(({ names }) => readCommands([...words, names[0]]))];
}

/** Whether a value is a path, going by what the help calls it. */
const kindOf = ({ value }) => ({ FILE: "file", PEM: "file", PATH: "file", DIR: "directory" })[value];

const GLYPHS = { "\\": "\\e", "-": "\\-", "'": "\\(aq", '"': "\\(dq", "`": "\\(ga", "^": "\\(ha", "~": "\\(ti" };

function roff(text) {
  const glyph = (sign) => GLYPHS[sign] ?? `\\[u${sign.codePointAt(0).toString(16).toUpperCase().padStart(4, "0")}]`;
  return text.replace(/[-\\'"`^~]|[^\n -~]/gu, glyph).replace(/^\./gm, "\\&.");
}

function manOfCommand({ summary, usage, operands, options, footer }) {
  const lines = [roff(summary), ".PP", `\\fB${roff(usage)}\\fR`];
  for (const { names, text } of operands) lines.push(".TP", `\\fI${roff(names[0])}\\fR`, roff(text));
  for (const { names, value, text } of options.filter((option) => !option.names.includes("--help"))) {
    lines.push(".TP", `\\fB${roff(names.join(", "))}\\fR${value && ` \\fI${roff(value)}\\fR`}`, roff(text));
  }
  for (const paragraph of footer.split(/\n{2,}/).filter(Boolean)) {
    lines.push(".PP", ...(/^ /m.test(paragraph) ? [".EX", roff(paragraph), ".EE"] : [roff(paragraph)]));
  }
  return lines.join("\n");
}

function man([top, ...commands]) {
  const date = new Date(process.env.SOURCE_DATE_EPOCH * 1000 || Date.now()).toISOString().slice(0, 10);
  const files = {
    "/etc/hookspool/hookspool.toml": "The service's settings, each with its default.",
    "/var/lib/hookspool": "The service's database and admin token. Removing or purging the package keeps it.",
    "/usr/share/hookspool/alerts.yml": "Alert rules for Prometheus.",
    "/usr/share/doc/hookspool": "The manual.",
  };
  return `.TH HOOKSPOOL 1 ${date} "${ask("--version").trim()}"
.nh
.ad l
.SH NAME
hookspool \\- webhook delivery daemon
.SH DESCRIPTION
${manOfCommand(top)}
.PP
Every command takes \\fB\\-\\-help\\fR.
.SH COMMANDS
${commands.map((command) => `.SS "${roff(command.path)}"\n${manOfCommand(command)}`).join("\n")}
.SH EXIT STATUS
0 on success, 1 on failure, and 2 for an unknown command or flag.
.SH FILES
${Object.entries(files)
  .map(([path, text]) => `.TP\n.I ${roff(path)}\n${roff(text)}`)
  .join("\n")}`;
}

const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;

function bash(commands) {
  const list = (rows) => quote(rows.flatMap((row) => row.names).join(" "));
  const cases = commands.map(({ path, subcommands, options, operands }) => {
    const values = options.filter((option) => option.value);
    const kinds = values.flatMap((option) => option.names.map((name) => `[${name}]=${kindOf(option) ?? "text"}`));
    return `      ${quote(path)})
        subcommands=${list(subcommands)} operand=${operands.map(kindOf).find(Boolean) ?? "text"}
        flags=${list(options)}
        values=(${kinds.join(" ")}) ;;`;
  });
  return `# Completion of hookspool for bash, made from its --help.
_hookspool() {
  local word=$2 previous=$3 command=hookspool subcommands flags operand kind i
  local -A values
  for ((i = 1; ; i++)); do
    case $command in
${cases.join("\n")}
    esac
    [[ $i -lt $COMP_CWORD && " $subcommands " == *" \${COMP_WORDS[i]} "* ]] || break
    command+=" \${COMP_WORDS[i]}"
  done

  # Bash makes three words of --flag=value.
  [[ $previous == = ]] && previous=\${COMP_WORDS[COMP_CWORD - 2]}
  kind=\${values[\${previous:-none}]:-}
  if [[ -z $kind && $word == -* ]]; then
    mapfile -t COMPREPLY < <(compgen -W "$flags" -- "$word")
  elif [[ -z $kind && -n $subcommands ]]; then
    mapfile -t COMPREPLY < <(compgen -W "$subcommands" -- "$word")
  elif [[ \${kind:-$operand} != text ]]; then
    compopt -o filenames 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -A "\${kind:-$operand}" -- "$word")
  fi
}
complete -F _hookspool hookspool`;
}

function zsh(commands) {
  const action = (row) => ({ file: "_files", directory: "_files -/" })[kindOf(row)] ?? "( )";
  const escape = (text) => text.replace(/[[\]:\\]/g, "\\$&");
  const functions = commands.map(({ path, subcommands, options, operands }) => {
    const name = `_${path.replaceAll(" ", "_")}`;
    const specs = options.flatMap((option) => {
      const value = option.value && `:${escape(option.value)}:${action(option)}`;
      return option.names.map((flag) => `*${flag}${value && "="}[${escape(option.text)}]${value}`);
    });
    if (subcommands.length > 0) specs.push("1: :->command", "*:: :->rest");
    else specs.push(...operands.map((operand) => `::${escape(operand.names[0])}:${action(operand)}`));
    const call = `_arguments \\\n    ${specs.map(quote).join(" \\\n    ")}`;
    if (subcommands.length === 0) return `${name}() {\n  ${call}\n}`;
    return `${name}() {
  local context state state_descr line
  local -A opt_args
  local -a choices=(${subcommands.map(({ names, text }) => quote(`${names[0]}:${text}`)).join(" ")})
  ${call}
  case $state in
    command) _describe command choices ;;
    rest) (($+functions[${name}_$words[1]])) && ${name}_$words[1] ;;
  esac
}`;
  });
  return `#compdef hookspool\n# Made from hookspool's --help.\n${functions.join("\n")}\n_hookspool "$@"`;
}

console.log({ man, bash, zsh }[format](readCommands([])));
