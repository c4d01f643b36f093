#include <chrono>
#include <string>

#include <fmt/format.h>

#include "client/daemon_address.hpp"
#include "client/request_parts.hpp"
#include "hookspool/config/keyring.hpp"
#include "hookspool/daemon/log_output.hpp"
#include "hookspool/store/transfer.hpp"

namespace hookspool {
namespace {

Result<> migrate(const Arguments& arguments) {
  const auto sources = installed_sources(arguments);
  const auto settings = HS_TRY(load_settings(sources));
  if (!settings.database)
    return invalid("Name the PostgreSQL database with --database or HOOKSPOOL_DATABASE.");
  // The SQLite file may have to be migrated first, which reports its progress in the log.
  start_logging(settings.log_level, settings.log_format);
  const auto keys = HS_TRY(load_keyring(sources.environment, settings.data_dir));

  std::chrono::steady_clock::time_point quiet_until;
  const auto report = [&](const TableProgress& progress) {
    const auto now = std::chrono::steady_clock::now();
    if (now < quiet_until && progress.copied < progress.total) return;
    quiet_until = now + 1s;
    fmt::print(stderr, "{}: {} of {}\n", progress.table, progress.copied, progress.total);
  };
  const auto tables =
      HS_TRY(transfer_to_postgres(settings.data_dir, keys, *settings.database, report));

  JsonObject counts;
  for (const auto& table : tables) counts.add(table.table, table.copied);
  fmt::print("{}\n", arguments.has("--json")
                         ? counts.source()
                         : fmt::format("All is copied, and the counts agree. Start each node with "
                                       "--database and the master key from {}.",
                                       keys.source));
  return {};
}

}  // namespace

Command migrate_command() {
  return {.name = "migrate",
          .summary = "Copy a stopped SQLite installation into an empty PostgreSQL database",
          .examples =
              "  hookspool migrate --data-dir /var/lib/hookspool --database "
              "postgres://hookspool@db/hookspool",
          .flags = {{.name = "--config", .value_name = "FILE", .help = "The daemon's settings"},
                    {.name = "--data-dir", .value_name = "DIR", .help = "Its data directory"},
                    {.name = "--database", .value_name = "URL", .help = "The empty database"},
                    {.name = "--json", .help = "Print the counts as JSON, for scripts"}},
          .run = migrate};
}

}  // namespace hookspool
