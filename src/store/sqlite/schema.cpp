#include "schema.hpp"

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include <fmt/format.h>
#include <sqlite3.h>

#include "labels/label.hpp"
#include "payloads/move.hpp"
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
    // Deleted secrets and payloads are overwritten.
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

/// The arguments of a call from SQL.
class SqlArguments {
 public:
  explicit SqlArguments(sqlite3_value** values) : values_(values) {}

  [[nodiscard]] std::int64_t number(int index) const { return sqlite3_value_int64(values_[index]); }
  [[nodiscard]] std::string_view text(int index) const {
    const auto* bytes = static_cast<const char*>(sqlite3_value_blob(values_[index]));
    return {bytes, static_cast<std::size_t>(sqlite3_value_bytes(values_[index]))};
  }

 private:
  sqlite3_value** values_;
};

template <class Function>
void define(Database& database, const char* name, Function /*function*/) {
  database.define_function(name, [](sqlite3_context* context, int, sqlite3_value** values) {
    sqlite3_result_int64(context, Function()(SqlArguments(values)));
  });
}

/// The hashes that the migrations need.
void define_hashes(Database& database) {
  using Of = const SqlArguments&;
  define(database, "topic_of",
         [](Of of) { return topic_of(of.text(0), of.text(1), of.number(2)); });
  define(database, "tenant_mark",
         [](Of of) { return TenantMark::of(of.text(0), of.number(1)).number; });
  define(database, "callback_lane",
         [](Of of) { return LaneId::of_callbacks_from({of.number(0)}, of.number(1)).tick; });
  define(database, "key_label", [](Of of) { return Label::of_key(of.text(0), of.text(1)).number; });
  define(database, "reference_label", [](Of of) { return Label::of_reference(of.text(0)).number; });
  define(database, "tenant_label", [](Of of) { return Label::of_tenant(of.text(0)).number; });
  define(database, "type_label", [](Of of) { return Label::of_type(of.text(0)).number; });
  define(database, "success_label", [](Of of) { return Label::of_success(of.number(0)).number; });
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
  define_hashes(database);

  for (const auto& migration : migrations.subspan(static_cast<std::size_t>(version))) {
    if (!is_new) progress.begin_migration(version + 1, std::ssize(migrations));
    if (version == version_of_payload_move) HS_TRY(move_payloads(database));
    HS_TRY(database.transact(Database::Access::write, [&] {
      database.run_script(migration.text);
      database.run_script(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}",
                                      application_id, ++version));
    }));
  }
  return {};
}

}  // namespace hookspool::sqlite
