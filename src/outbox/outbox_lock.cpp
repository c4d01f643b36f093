#include "outbox_lock.hpp"

#include <tuple>

namespace hookspool::outbox {

OutboxLock::OutboxLock(const Secret& url) : session_(url, "SET idle_session_timeout = '6s';") {}

Result<bool> OutboxLock::claim_turn() {
  // The lock's key is "hook" in ASCII and the table's oid, because each schema may
  // have its own outbox.
  auto rows = HS_TRY(session_.query(
      "SELECT pg_try_advisory_lock(1752133483, to_regclass('hookspool_outbox')::oid::int)"));
  has_turn_ = rows.step() && rows.next<bool>();
  return has_turn_;
}

void OutboxLock::give_up_turn() {
  // If this fails, the lock has gone with the session.
  if (std::exchange(has_turn_, false))
    std::ignore = session_.query("SELECT pg_advisory_unlock_all()");
}

Result<OutboxContents> OutboxLock::survey() {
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

}  // namespace hookspool::outbox
