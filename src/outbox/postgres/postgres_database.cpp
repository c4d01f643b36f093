#include "postgres_database.hpp"

#include <tuple>

#include "postgres_table.hpp"
#include "row_security.hpp"

namespace hookspool::outbox {

PostgresDatabase::PostgresDatabase(const Secret& url)
    : url_(url), session_(url, "SET idle_session_timeout = '6s';") {}

Result<bool> PostgresDatabase::claim_turn() {
  // The lock's key is "hook" in ASCII and the table's oid, because each schema may
  // have its own outbox.
  auto rows = HS_TRY(session_.query(
      "SELECT pg_try_advisory_lock(1752133483, to_regclass('hookspool_outbox')::oid::int)"));
  has_turn_ = rows.step() && rows.next<bool>();
  return has_turn_;
}

void PostgresDatabase::give_up_turn() {
  // If this fails, the lock has gone with the session.
  if (std::exchange(has_turn_, false))
    std::ignore = session_.query("SELECT pg_advisory_unlock_all()");
}

Result<OutboxContents> PostgresDatabase::survey() {
  OutboxContents contents;
  auto totals = HS_TRY(session_.query(
      "SELECT"
      " (SELECT count(*) FROM (SELECT FROM hookspool_outbox WHERE error IS NULL LIMIT $1) w),"
      " (SELECT count(*) FROM (SELECT FROM hookspool_outbox WHERE error IS NOT NULL LIMIT $1) m),"
      " (SELECT greatest(least(created_at, now()), 'epoch') FROM hookspool_outbox"
      "  WHERE error IS NULL ORDER BY id LIMIT 1)",
      OutboxContents::most_counted));
  if (totals.step()) totals.into(contents.waiting, contents.marked, contents.waiting_since);
  if (contents.marked == 0) return contents;

  auto marked = HS_TRY(
      session_.query("SELECT id, left(error, $1::int) FROM hookspool_outbox WHERE error IS NOT NULL"
                     " ORDER BY id LIMIT 10",
                     MarkedRow::longest_error));
  while (marked.step()) {
    auto& row = contents.first_marked.emplace_back();
    marked.into(row.id, row.error);
  }
  return contents;
}

Result<SilentFault> PostgresDatabase::find_silent_fault() {
  return check_row_security(session_);
}

std::unique_ptr<Table> PostgresDatabase::open_table(std::size_t max_row_bytes) {
  return std::make_unique<PostgresTable>(url_, max_row_bytes);
}

void PostgresDatabase::check(Checklist& list) {
  const auto connect = [&]() -> Result<std::string> {
    auto rows = HS_TRY(session_.query("SELECT 'PostgreSQL ' || current_setting('server_version')"));
    return rows.step() ? rows.next<std::string>() : "";
  };
  if (!list.note("connection", connect())) return;

  PostgresTable table(url_, most_bytes);
  if (!list.note("columns", table.read_head({}, {}), "hookspool_outbox can be read.")) return;
  // No row has the version 0, so these statements change nothing.
  std::vector<RowKey> no_row{{.uuid = "00000000-0000-0000-0000-000000000000", .version = "0"}};
  const std::vector<Refusal> no_refusal{{.key = no_row.front()}};
  list.note("rights", table.remove(no_row).and_then([&](auto) { return table.mark(no_refusal); }),
            "Rows can be marked and deleted.");
  list.note("table", as_failure(find_silent_fault()), "No policy hides a row.");
}

}  // namespace hookspool::outbox
