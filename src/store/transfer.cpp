#include "hookspool/store/transfer.hpp"

#include <optional>
#include <string>

#include <fmt/format.h>

#include "hookspool/core/limits.hpp"
#include "hookspool/store/sqlite/store.hpp"
#include "postgres/schema.hpp"
#include "postgres/table.hpp"
#include "sqlite/database.hpp"
#include "sqlite/payloads/reader.hpp"

namespace hookspool {
namespace {

// One INSERT takes rows until it reaches either of these limits.
constexpr std::int64_t max_rows = 5000;
constexpr std::size_t max_bytes = 4 * mib;

/// Empty text is copied as NULL, except in a column of the kind `bytes_or_empty` or `data`. The
/// kinds `data` and `reply` are payloads, of which SQLite's row has only the place.
enum class Kind : std::uint8_t { integer, flag, bytes, bytes_or_empty, word, data, reply };
using enum Kind;

struct Column {
  std::string_view name;
  Kind kind;
  /// The SQL expression that reads the value in SQLite, where the table's alias is `t`. Empty if it
  /// is the column of the same name.
  std::string_view source;
};

struct Copy {
  std::string_view table;
  std::vector<Column> columns;
  /// What follows `FROM table t` in SQLite.
  std::string_view rest;
};

constexpr std::string_view callback_salt = "(SELECT salt FROM callbacks WHERE tick = t.callback)";
constexpr std::string_view payload_place = "t.block, t.start, t.size";

std::vector<Copy> copies() {
  // clang-format off
  return {
      {"master_key", {{"id", integer}, {"proof", bytes}}},
      {"tenants",
       {{"id", bytes}, {"name", bytes}, {"secret", bytes}, {"old_secret", bytes},
        {"old_secret_until", integer}, {"created_at", integer}, {"first_tick", integer},
        {"quota", bytes}, {"default_profile", bytes}, {"alias", bytes}, {"metadata", bytes},
        {"updated_at", integer}}},
      {"quota_use",
       {{"tenant", bytes}, {"rate_count", integer}, {"rate_interval", integer}, {"debt", integer},
        {"counted_at", integer}}},
      {"endpoints",
       {{"tick", integer}, {"salt", integer}, {"tenant", bytes}, {"url", bytes}, {"profile", bytes},
        {"secret", bytes}, {"key_id", bytes}, {"credentials", bytes}, {"old_secret", bytes},
        {"old_secret_until", integer}, {"options", bytes}, {"state", word},
        {"disabled_reason", bytes}, {"resumed_at", integer}, {"created_at", integer},
        {"updated_at", integer}, {"secret_origin", bytes}}},
      {"api_keys",
       {{"tick", integer}, {"salt", integer}, {"role", word}, {"tenant", bytes}, {"name", bytes},
        {"digest", bytes}, {"created_at", integer}, {"expires_at", integer}, {"callbacks", word},
        {"is_portal_link", flag}}},
      {"event_types",
       {{"name", bytes}, {"description", bytes}, {"json_schema", bytes}, {"example", bytes},
        {"is_archived", flag}, {"created_at", integer}, {"updated_at", integer},
        {"metadata", bytes}}},
      {"audit",
       {{"tick", integer}, {"salt", integer}, {"at", integer}, {"key_id", bytes},
        {"key_name", bytes}, {"tenant", bytes}, {"action", bytes}, {"subject", bytes},
        {"fields", bytes}}},
      {"answers",
       {{"id", bytes}, {"tenant", bytes_or_empty}, {"is_operators", flag}, {"position", integer},
        {"holder", bytes}, {"held_until", integer}, {"expires_at", integer}, {"progress", bytes},
        {"request", bytes}, {"response", bytes}}},
      {"callbacks",
       {{"tick", integer}, {"salt", integer}, {"url", bytes}, {"profile", bytes}, {"secret", bytes},
        {"key_id", bytes}, {"credentials", bytes}}},
      {"subscriptions",
       {{"tenant", bytes}, {"reference", bytes}, {"url", bytes}, {"events", bytes},
        {"expires_at", integer}, {"callback", integer}, {"callback_salt", integer, callback_salt},
        {"only_key", bytes}}},
      {"events",
       {{"tick", integer}, {"salt", integer}, {"occurred_at", integer}, {"created_at", integer},
        {"tenant", bytes}, {"type", bytes}, {"reference", bytes}, {"idempotency_key", bytes},
        {"data", data, payload_place}, {"erased_at", integer},
        {"deliver_at", integer, "x.deliver_at"},
        {"ordering_key", bytes, "x.ordering_key"}, {"traceparent", bytes, "x.traceparent"},
        {"content_type", bytes, "x.content_type"}, {"audience", bytes, "x.audience"},
        {"request_id", bytes, "x.request_id"}},
       "LEFT JOIN event_extras x ON x.event = t.tick"},
      {"deliveries",
       {{"tick", integer}, {"salt", integer}, {"event", integer},
        {"event_salt", integer, "(SELECT salt FROM events WHERE tick = t.event)"},
        {"lane", integer}, {"lane_salt", integer}, {"callback", integer},
        {"callback_salt", integer, callback_salt}, {"created_at", integer},
        {"first_due_at", integer}, {"next_attempt_at", integer}, {"wait", integer},
        {"place", integer, "iif(t.sequence NOT NULL, t.event, NULL)"},
        {"attempt_count", integer}, {"ladder_start", integer}, {"is_exception", flag},
        {"is_unannounced", flag}, {"state", word}, {"tenant", bytes}, {"type", bytes},
        {"sequence", bytes}, {"failure_reason", bytes}, {"cause", word},
        {"manual_attempt", integer}}},
      // An attempt can end after its cancelled delivery was purged. The join leaves such attempts
      // out, since nothing refers to them.
      {"attempts",
       {{"delivery", integer}, {"delivery_salt", integer, "d.salt"}, {"number", integer},
        {"started_at", integer}, {"duration", integer}, {"status", integer}, {"error", word},
        {"detail", bytes}, {"response_body", reply, payload_place}, {"is_manual", flag},
        {"has_succeeded", flag}},
       "CROSS JOIN deliveries d ON d.tick = t.delivery"},
      {"lane_health",
       {{"lane", integer}, {"lane_salt", integer}, {"receiver", bytes}, {"noted_at", integer},
        {"held_for", integer}, {"troubles", integer}, {"probe_wait", integer},
        {"probe_in", integer}, {"failing_for", integer}, {"owes_recovery", flag}}},
      {"raised_notices",
       {{"lane", integer}, {"lane_salt", integer}, {"kind", word}, {"occasion", bytes},
        {"raised_at", integer}, {"origin", bytes}, {"detail", bytes}, {"expires_at", integer},
        {"is_announced", flag}}},
      {"statistics",
       {{"step", integer}, {"start", integer}, {"tenant", bytes}, {"lane", integer},
        {"lane_salt", integer}, {"last_event", integer}, {"attempts", integer},
        {"failed_attempts", integer}, {"succeeded", integer}, {"failed", integer},
        {"total_duration", integer}, {"longest", integer}}},
      {"activity",
       {{"minute", integer}, {"accepted", integer}, {"attempts", integer}, {"succeeded", integer},
        {"failed", integer}, {"total_duration", integer}, {"longest", integer}}}};
  // clang-format on
}

std::string select_sql(const Copy& copy) {
  std::vector<std::string> sources;
  sources.reserve(copy.columns.size());
  for (const auto& [name, kind, source] : copy.columns)
    sources.push_back(source.empty() ? fmt::format("t.{}", name) : std::string(source));
  return fmt::format("SELECT {} FROM {} t {}", fmt::join(sources, ", "), copy.table, copy.rest);
}

postgres::Statement insert_of(const Copy& copy, const postgres::Table& rows) {
  std::vector<std::string_view> names;
  std::vector<std::string> values;
  for (const auto& [name, kind, source] : copy.columns) {
    names.push_back(name);
    if (kind == bytes_or_empty || kind == data) {
      values.push_back(fmt::format("coalesce({}, '')", name));
      continue;
    }
    values.push_back(kind == word ? fmt::format("encode({}, 'escape')", name)
                                  : fmt::format("{}{}", name, kind == flag ? " <> 0" : ""));
  }
  postgres::Parameters parameters;
  return parameters.into(fmt::format("INSERT INTO {0} ({1}) SELECT {2} FROM {3} ({1})", copy.table,
                                     fmt::join(names, ", "), fmt::join(values, ", "),
                                     parameters.add_rows(rows)));
}

/// Copies the current row, and returns the size of its text columns in bytes.
std::size_t take_row(const Copy& copy, sqlite::Rows& from, sqlite::PayloadReader& payloads,
                     postgres::Table& to) {
  std::size_t size = 0;
  for (std::size_t i = 0; i < copy.columns.size(); ++i) {
    if (const Kind kind = copy.columns[i].kind; kind == integer || kind == flag) {
      to.add(i, from.next<std::optional<std::int64_t>>());
    } else {
      const auto text = kind == data || kind == reply
                            ? payloads.read(sqlite::PayloadPlace::read(from))
                            : from.next<std::string>();
      size += text.size();
      to.add(i, text);
    }
  }
  return size;
}

class Transfer {
 public:
  Transfer(const std::filesystem::path& file, postgres::Connection& target,
           const std::function<void(const TableProgress&)>& report)
      : source_(file, sqlite::Database::Access::read), target_(target), report_(report) {}

  /// Call this inside a transaction of `target`.
  Result<std::vector<TableProgress>> run() {
    // The transaction is idle while a large SQLite table is counted, which can take a long time.
    HS_TRY(target_.run_script("SET LOCAL idle_in_transaction_session_timeout = '10min'"));
    StartProgress progress;
    HS_TRY(postgres::migrate_schema(target_, progress));
    progress.finish();
    const auto all = copies();
    for (const auto& copy : all) {
      if (HS_TRY(target_.ask<bool>(fmt::format("SELECT true FROM {} LIMIT 1", copy.table)))) {
        return invalid(
            "It already holds an installation. If an earlier `migrate` made that, it is whole."
            " Otherwise name an empty database.");
      }
    }
    std::vector<TableProgress> tables;
    tables.reserve(all.size());
    for (const auto& copy : all) tables.push_back(HS_TRY(copy_table(copy)));
    HS_TRY(check_count("pending deliveries",
                       "SELECT count(*) FROM deliveries WHERE state = 'pending'",
                       "SELECT sum(pending)::bigint FROM lane_counts"));
    HS_TRY(check_count("exceptions", "SELECT count(*) FROM deliveries WHERE is_exception = 1",
                       "SELECT sum(exceptions)::bigint FROM lane_counts"));
    HS_TRY(target_.run_script("ANALYZE events, deliveries, attempts, callbacks"));
    return tables;
  }

 private:
  Result<TableProgress> copy_table(const Copy& copy) {
    const auto count_sql = fmt::format("SELECT count(*) FROM {} t", copy.table);
    const auto source_count_sql = fmt::format("{} {}", count_sql, copy.rest);
    TableProgress progress{.table = copy.table,
                           .total = source_.ask<std::int64_t>(source_count_sql)};
    sqlite::PayloadReader payloads(source_);
    auto rows = source_.query(select_sql(copy));
    for (bool has_more = rows.step(); has_more;) {
      postgres::Table chunk;
      const auto last = progress.copied + max_rows;
      for (std::size_t size = 0; has_more && size < max_bytes && progress.copied < last;
           has_more = rows.step()) {
        size += take_row(copy, rows, payloads, chunk);
        ++progress.copied;
      }
      HS_TRY(target_.run(insert_of(copy, chunk)));
      report_(progress);
    }
    HS_TRY(check_count(copy.table, source_count_sql, count_sql));
    return progress;
  }

  Result<> check_count(std::string_view what, std::string_view source_sql,
                       std::string_view target_sql) {
    const auto had = source_.ask<std::int64_t>(source_sql);
    const auto got = HS_TRY(target_.ask<std::int64_t>(target_sql));
    if (had == got) return {};
    return invalid(fmt::format(
        "SQLite has {} {}, and PostgreSQL got {}. Check the file with PRAGMA integrity_check.", had,
        what, got));
  }

  sqlite::Database source_;
  postgres::Connection& target_;
  const std::function<void(const TableProgress&)>& report_;
};

}  // namespace

Result<std::vector<TableProgress>> transfer_to_postgres(
    const std::filesystem::path& data_dir, const Keyring& keys, const Secret& url,
    const std::function<void(const TableProgress&)>& report) {
  HS_TRY(postgres::check_url(url));
  const auto file = data_dir / "hookspool.db";
  if (std::error_code ignored; !std::filesystem::exists(file, ignored))
    return invalid(
        fmt::format("There is no {}. Check --data-dir, and your right to read it.", file.string()));
  // Opening the store takes the folder's lock, migrates the file to the current schema, and
  // folds the journal.
  const auto store = HS_TRY(open_sqlite_store(data_dir, keys));

  auto options = postgres::store_session(url, "migrate");
  options.timeout = 0s;
  options.setup += " RESET enable_seqscan;";
  postgres::Connection target(std::move(options));
  std::vector<TableProgress> tables;
  const auto copied = target.transact([&]() -> Result<> {
    try {
      tables = HS_TRY(Transfer(file, target, report).run());
      return {};
    } catch (const DatabaseError& error) {
      return invalid(fmt::format("{} cannot be read: {}.", file.string(), error.what()));
    }
  });
  if (copied) return tables;
  return invalid(
      fmt::format("Cannot migrate to {}. {}", postgres::describe_url(url), copied.error().detail));
}

}  // namespace hookspool
