#include <fmt/format.h>

#include "command.hpp"
#include "hookspool/outbox/schema.hpp"

namespace hookspool {
namespace {

Result<> print_schema(const Arguments& /*arguments*/) {
  fmt::print("{}", outbox_schema_files().front().text);
  return {};
}

}  // namespace

Command outbox_command() {
  const std::string examples =
      "  hookspool outbox schema | psql --single-transaction postgres://erp@db.example/erp\n"
      "  hookspool outbox schema >migrations/0042_hookspool_outbox.sql";
  return {.name = "outbox",
          .summary = "Set up a producer's database for serve --outbox",
          .examples = examples,
          .subcommands = {{.name = "schema",
                           .summary = "Print the SQL of the outbox's table and its trigger",
                           .examples = examples,
                           .run = print_schema}}};
}

}  // namespace hookspool
