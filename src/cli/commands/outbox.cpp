#include <cstdio>
#include <tuple>

#include <fmt/format.h>

#include "command.hpp"
#include "hookspool/config/sources.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/outbox/check.hpp"
#include "hookspool/outbox/schema.hpp"

namespace hookspool {
namespace {

Result<> print_schema(const Arguments& arguments) {
  fmt::print("{}", HS_TRY(outbox_schema(arguments.last("--dialect").value_or("postgres"))));
  return {};
}

void print_check_step(std::string_view step, const Result<std::string>& found) {
  fmt::print("{:<7} {:<12} {}\n", found ? "ok" : "FAILED", step,
             found ? *found : found.error().detail);
  // The next step may take seconds.
  std::ignore = std::fflush(stdout);
}

/// The URL that was given, or else those that `serve` would take from its settings.
Result<std::vector<Secret>> outboxes_to_check(const Arguments& arguments) {
  if (const auto url = arguments.last("--url")) return std::vector{Secret(std::string(trim(*url)))};
  auto settings = HS_TRY(load_settings(
      {.environment = read_environment(), .file = arguments.last("--config").value_or("")}));
  if (settings.outbox.empty())
    return invalid("Give the outbox's URL, or set HOOKSPOOL_OUTBOX, or name a file with --config.");
  return std::move(settings.outbox);
}

Result<> check_outboxes(const Arguments& arguments) {
  Result<> outcome;
  for (const auto& url : HS_TRY(outboxes_to_check(arguments))) {
    if (auto checked = check_outbox(url, print_check_step); !checked) outcome = std::move(checked);
  }
  return outcome;
}

}  // namespace

Command outbox_command() {
  const std::string schema_examples =
      "  hookspool outbox schema | psql --single-transaction postgres://erp@db.example/erp\n"
      "  hookspool outbox schema --dialect mysql | mariadb erp\n"
      "  hookspool outbox schema --dialect sqlserver >migrations/0042_hookspool_outbox.sql";
  const std::string check_examples =
      "  hookspool outbox check 'odbc:DSN=erp'\n"
      "  hookspool outbox check --config /etc/hookspool/hookspool.toml";
  return {.name = "outbox",
          .summary = "Set up a producer's database for serve --outbox",
          .examples = schema_examples + "\n" + check_examples,
          .subcommands = {
              {.name = "schema",
               .summary = "Print the SQL of the outbox's table",
               .examples = schema_examples,
               .flags = {{.name = "--dialect",
                          .value_name = "NAME",
                          .help = "postgres (the default), mysql, sqlserver, or a .toml file"}},
               .run = print_schema},
              {.name = "check",
               .summary = "Try a producer's database, and say what to change",
               .examples = check_examples,
               .flags = {{.name = "--url",
                          .value_name = "URL",
                          .help = "As for serve --outbox. By default, each outbox of the settings",
                          .is_operand = true},
                         {.name = "--config",
                          .value_name = "FILE",
                          .help = "The settings file whose outboxes to try",
                          .excludes = "--url"}},
               .run = check_outboxes}}};
}

}  // namespace hookspool
