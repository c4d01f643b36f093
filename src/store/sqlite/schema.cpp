#include "schema.hpp"

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include <fmt/format.h>
#include <sqlite3.h>

#include "topics.hpp"

namespace hookspool::sqlite {
namespace {

constexpr std::int64_t application_id = 0x686B7370;  // "hksp"

/// Only a file up to this size is checked at the start, because the check reads every page and no
/// event is accepted meanwhile. In a larger file, damage shows when a query meets it.
constexpr std::int64_t max_checked_bytes = std::int64_t{64} << 20;

struct Pragma {
  std::string_view name;
  /// In the form in which SQLite reports it, such as "2" for FULL.
  std::string_view value;
};

constexpr auto pragmas = std::to_array<Pragma>({
    {"journal_mode", "wal"},
    // FULL: each commit syncs the WAL. With NORMAL, a power cut would lose events that had a 202.
    {"synchronous", "2"},
    // Deleted secrets are overwritten.
    {"secure_delete", "1"},
    // Shrinks the WAL again after a huge batch, which gives the disk space back.
    {"journal_size_limit", "33554432"},
    {"cache_size", "-4096"},
});

/// SQLite ignores a pragma that it cannot follow, so each is read back.
void set_pragma(Database& database, Pragma pragma) {
  database.run_script(fmt::format("PRAGMA {} = {}", pragma.name, pragma.value));
  const auto actual = database.ask<std::string>(fmt::format("PRAGMA {}", pragma.name));
  if (actual != pragma.value) {
    throw DatabaseError(fmt::format("{} is {}, not {}", pragma.name, actual, pragma.value));
  }
}

/// `topic_of` as an SQL function, for the migrations to call.
void topic_function(sqlite3_context* context, int /*count*/, sqlite3_value** values) {
  const auto text = [](sqlite3_value* value) {
    return reinterpret_cast<const char*>(sqlite3_value_text(value));
  };
  sqlite3_result_int64(context,
                       topic_of(text(values[0]), text(values[1]), sqlite3_value_int64(values[2])));
}

/// `tenant_mark(tenant, first_tick)`, for the migrations to call.
void mark_function(sqlite3_context* context, int /*count*/, sqlite3_value** values) {
  const auto* tenant = reinterpret_cast<const char*>(sqlite3_value_text(values[0]));
  sqlite3_result_int64(context, TenantMark::of(tenant, sqlite3_value_int64(values[1])).number);
}

/// `callback_lane(mark, shared_lane)`, for the migrations to call.
void lane_function(sqlite3_context* context, int /*count*/, sqlite3_value** values) {
  const TenantMark mark{sqlite3_value_int64(values[0])};
  sqlite3_result_int64(context,
                       LaneId::of_callbacks_from(mark, sqlite3_value_int64(values[1])).tick);
}

void check_pages(Database& database) {
  const auto bytes = database.ask<std::int64_t>("PRAGMA page_count") *
                     database.ask<std::int64_t>("PRAGMA page_size");
  if (bytes <= max_checked_bytes && database.ask<std::string>("PRAGMA quick_check(1)") != "ok")
    throw DatabaseError("the file fails PRAGMA quick_check");
}

}  // namespace

Result<> prepare_for_writing(Database& database, StartProgress& progress) {
  const auto migrations = sqlite_migration_files();
  auto version = database.ask<std::int64_t>("PRAGMA user_version");
  const bool is_new = version == 0 && database.ask<int>("SELECT count(*) FROM sqlite_schema") == 0;
  if (!is_new &&
      (version < 1 || database.ask<std::int64_t>("PRAGMA application_id") != application_id)) {
    return invalid("It is another program's database. Choose another --data-dir.");
  }
  if (version > std::ssize(migrations)) {
    return invalid(
        fmt::format("It has schema version {}, and this hookspool knows only up to {}."
                    " Run the newer release that wrote it, or restore a backup from"
                    " before the upgrade.",
                    version, migrations.size()));
  }

  check_pages(database);
  // A killed process may have left a commit that is only in the kernel's cache. That commit must be
  // on the disk before anything builds on it, and before a repeated submission is told
  // that it is stored.
  database.rewrite_wal();

  // 2 is INCREMENTAL, which lets free pages be given back. It can only be chosen before anything
  // else is written to the file.
  if (is_new) set_pragma(database, {.name = "auto_vacuum", .value = "2"});
  for (const auto& pragma : pragmas) set_pragma(database, pragma);
  database.time_checkpoints();
  database.define_function("topic_of", topic_function);
  database.define_function("tenant_mark", mark_function);
  database.define_function("callback_lane", lane_function);

  for (const auto& migration : migrations.subspan(static_cast<std::size_t>(version))) {
    if (!is_new) progress.begin_migration(version + 1, std::ssize(migrations));
    HS_TRY(database.transact(Database::Access::write, [&] {
      database.run_script(migration.text);
      database.run_script(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}",
                                      application_id, ++version));
    }));
  }
  return {};
}

}  // namespace hookspool::sqlite
