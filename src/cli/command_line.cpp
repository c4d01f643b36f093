#include "hookspool/cli/command_line.hpp"

#include <csignal>
#include <cstdio>
#include <exception>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include "command.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/core/version.hpp"
#include "output/table.hpp"

namespace hookspool {
namespace {

constexpr int failure_status = 1;
constexpr int usage_status = 2;

void declare(CLI::App& app, const Command& command) {
  auto* subcommand = app.add_subcommand(command.name, command.summary);
  subcommand->footer("Examples:\n" + command.examples);
  for (const auto& flag : command.flags) {
    const auto names = flag.is_operand ? flag.value_name + "," + flag.name : flag.name;
    auto* option = flag.value_name.empty()
                       ? subcommand->add_flag(names, flag.help)
                       : subcommand->add_option(names, flag.help)->type_name(flag.value_name);
    if (flag.takes_many) option->expected(1, -1)->allow_extra_args();
    if (!flag.is_operand || flag.takes_many)
      option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }
  for (const auto& inner : command.subcommands) declare(*subcommand, inner);
}

int usage_error(std::string_view cause, std::string_view command) {
  fmt::print(stderr, "hookspool: {}\nTry: hookspool {}{}--help\n", cause, command,
             command.empty() ? "" : " ");
  return usage_status;
}

template <class Named>
std::string not_known(std::string_view word, const std::vector<Named>& known) {
  std::vector<std::string_view> names;
  names.reserve(known.size());
  for (const auto& item : known) names.emplace_back(item.name);
  word = word.substr(0, word.find('='));
  return fmt::format("{} is not known. {}", excerpt(word), suggest_name(word, names));
}

std::optional<std::string> find_misuse(const Command& command, const Arguments& arguments) {
  for (const auto& flag : command.flags) {
    const auto& name = flag.is_operand ? flag.value_name : flag.name;
    if (flag.is_required && !arguments.has(flag.name) && !arguments.has(flag.excludes))
      return fmt::format("{} is missing. Give it as in:\n{}", name, command.examples);
    if (arguments.has(flag.name) && arguments.has(flag.excludes))
      return fmt::format("{} and {} do not go together. Give one.", name, flag.excludes);
  }
  return std::nullopt;
}

/// `words` are those that chose the command, such as "profile list".
int run(const Command& command, const CLI::App& parsed, const std::string& words) {
  if (const auto extras = parsed.remaining(); !extras.empty()) {
    return usage_error(command.run ? not_known(extras.front(), command.flags)
                                   : not_known(extras.front(), command.subcommands),
                       words);
  }
  for (const auto& inner : command.subcommands) {
    if (parsed.got_subcommand(inner.name))
      return run(inner, *parsed.get_subcommand(inner.name), words + " " + inner.name);
  }
  if (!command.run) return usage_error("Say what to do, as in:\n" + command.examples, words);
  Arguments arguments;
  for (const auto& flag : command.flags) {
    if (const auto& values = parsed.get_option(flag.name)->results(); !values.empty())
      arguments.given[flag.name] = values;
  }
  if (const auto misuse = find_misuse(command, arguments)) return usage_error(*misuse, words);
  // The command also fails if its output cannot be written, for example to a full disk.
  const auto outcome = command.run(arguments).and_then(flush_output);
  std::ignore = flush_output();  // so that the output comes before the error message
  if (outcome) return 0;
  fmt::print(stderr, "hookspool: {}\n", outcome.error().detail);
  return failure_status;
}

int parse_and_run(int argc, const char* const* argv) {
  const std::vector commands{
      serve_command(),        demo_command(),       send_command(),   status_command(),
      endpoint_command(),     log_command(),        events_command(), attempts_command(),
      show_command(),         exceptions_command(), retry_command(),  cancel_command(),
      dismiss_command(),      replay_command(),     resend_command(), erase_command(),
      queue_command(),        statistics_command(), tenant_command(), event_type_command(),
      subscription_command(), key_command(),        audit_command(),  backup_command(),
      migrate_command(),      import_command(),     outbox_command(), config_command(),
      listen_command(),       verify_command(),     profile_command()};
  CLI::App app("hookspool stores webhooks, signs them, delivers them and retries.", "hookspool");
  app.set_version_flag("--version", fmt::format("hookspool {}", version()));
  app.allow_extras();  // so that unknown words get a better message than CLI11's
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(36);
  for (const auto& command : commands) declare(app, command);

  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app.exit(error);  // --help and --version
    const auto chosen = app.get_subcommands();
    return usage_error(error.what(), chosen.empty() ? "" : chosen.front()->get_name());
  }
  if (const auto extras = app.remaining(); !extras.empty()) {
    return usage_error(extras.front().starts_with('-')
                           ? "Name the command first, and then its flags."
                           : not_known(extras.front(), commands),
                       "");
  }
  for (const auto& command : commands) {
    if (app.got_subcommand(command.name))
      return run(command, *app.get_subcommand(command.name), command.name);
  }
  return usage_error(
      "Name a command: `hookspool demo` shows it at work, and `hookspool serve` runs it.", "");
}

}  // namespace

int run_command_line(int argc, const char* const* argv) {
  // Writing to a closed pipe, or to a file at its size limit, should fail the write and not
  // kill the process.
  for (const int signal : {SIGPIPE, SIGXFSZ}) std::ignore = std::signal(signal, SIG_IGN);
  try {
    return parse_and_run(argc, argv);
  } catch (const std::exception& error) {
    fmt::print(stderr, "hookspool: {}\n", error.what());
    return failure_status;
  }
}

}  // namespace hookspool
