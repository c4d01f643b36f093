#include <filesystem>
#include <memory>

#include <fmt/format.h>

#include "client/admin_client.hpp"
#include "client/request_parts.hpp"
#include "hookspool/config/files.hpp"
#include "hookspool/core/http/url.hpp"
#include "output/table.hpp"

namespace hookspool {
namespace {

/// The daemon answers only once it has copied the whole database.
constexpr Duration copy_timeout = 6h;

/// The advice names all three places of the master key, because only the daemon knew at its start
/// which of them it used.
constexpr std::string_view master_key_advice =
    "Keep the master key too, apart from the backup, which opens only with it. It is master.key "
    "in\n"
    "the daemon's data directory, unless the daemon gets HOOKSPOOL_MASTER_KEY or the systemd\n"
    "credential master.key.";

/// The backup is renamed over `file`, which would just as well replace a device or a
/// database in use.
Result<> check_replaceable(const std::string& file) {
  std::error_code ignored;
  const auto status = std::filesystem::status(file, ignored);
  if (file.empty() || file == "-" || (exists(status) && !is_regular_file(status)))
    return invalid(fmt::format("\"{}\" cannot hold a backup. Name a plain file.", file));
  if (std::filesystem::exists(file + "-wal", ignored))
    return invalid(
        fmt::format("{0} is a database in use: {0}-wal is there. Name another file.", file));
  return {};
}

Result<> download(AdminClient& daemon, const std::string& path, std::int64_t size,
                  const bool& is_stopped, DraftFile& draft) {
  for (std::int64_t offset = 0; offset < size;) {
    if (is_stopped) return invalid("The backup was interrupted, and no file was written.");
    const auto chunk = HS_TRY(daemon.fetch("GET", fmt::format("{}?offset={}", path, offset), {},
                                           AdminClient::usual_timeout));
    if (chunk.empty() || std::ssize(chunk) > size - offset)
      return invalid(
          fmt::format("The daemon's copy is not the {} bytes that it announced. Try again.", size));
    HS_TRY(draft.append(chunk));
    offset += std::ssize(chunk);
  }
  return draft.finish();
}

Result<> backup(AdminClient& daemon, const Arguments& arguments) {
  const auto file = arguments.last("--file").value_or("");
  HS_TRY(check_replaceable(file));
  const auto is_stopped = std::make_shared<bool>(false);
  daemon.on_stop_signal([is_stopped] { *is_stopped = true; });
  // Create the file first, so that a bad path fails before the daemon has made a copy.
  auto draft = HS_TRY(DraftFile::create(file));

  const auto copy = HS_TRY(daemon.call("POST", "/v1/backups", {}, copy_timeout));
  const auto path = "/v1/backups/" + percent_encode(text_of(copy.json(), "id"));
  const auto size = count_of(copy.json(), "size");
  if (size == 0)
    return invalid(daemon.origin() + " announced no copy. Is that hookspool's admin listener?");
  auto outcome = download(daemon, path, size, *is_stopped, draft);
  // If this fails, the daemon drops the copy by itself.
  std::ignore = daemon.fetch("DELETE", path, {}, AdminClient::usual_timeout);
  HS_TRY(std::move(outcome));

  const JsonObject result{{"file", file}, {"size", size}};
  fmt::print("{}\n", arguments.has("--json") ? result.source()
                                             : fmt::format("Wrote {} bytes to {}.", size, file));
  HS_TRY(flush_output());
  fmt::print(stderr, "{}\n", master_key_advice);
  return {};
}

}  // namespace

Command backup_command() {
  return with_daemon({.name = "backup",
                      .summary = "Copy the running daemon's database to one file",
                      .examples = "  hookspool backup /srv/backups/hookspool-$(date +%F).db\n\n"
                                  "To restore it, make it hookspool.db in an empty data directory, "
                                  "with the master key.\n" +
                                  std::string(master_key_advice),
                      .flags = {{.name = "--file",
                                 .value_name = "FILE",
                                 .help = "It is replaced once the copy is whole",
                                 .is_operand = true,
                                 .is_required = true}}},
                     backup);
}

}  // namespace hookspool
