#include "purge.hpp"

#include <optional>
#include <utility>
#include <vector>

#include "hookspool/core/records/audit_entry.hpp"
#include "selection.hpp"
#include "sqlite/backlog_tables.hpp"
#include "sqlite/lane_tables.hpp"
#include "sqlite/lists/types.hpp"
#include "sqlite/topics.hpp"

namespace hookspool::sqlite {
namespace {

void remove_callback_if_unused(Database& database, std::int64_t callback) {
  database.execute(
      "DELETE FROM callbacks WHERE tick = ?1"
      " AND NOT EXISTS (SELECT 1 FROM deliveries WHERE callback = ?1)"
      " AND NOT EXISTS (SELECT 1 FROM subscriptions WHERE callback = ?1)",
      callback);
}

void remove_events(Transaction& transaction, const Selection& selection) {
  Database& database = transaction.database;
  Tally tally;
  auto places = selection.places();
  std::vector<std::int64_t> callbacks;
  for (const auto [first, last] : selection.runs()) {
    for (auto rows = database.query("DELETE FROM attempts WHERE delivery IN"
                                    " (SELECT tick FROM deliveries WHERE event BETWEEN ? AND ?) "
                                    "RETURNING block, start, size",
                                    first, last);
         rows.step();)
      places.push_back(PayloadPlace::read(rows));
    for (auto rows = database.query(
             "DELETE FROM deliveries WHERE event BETWEEN ? AND ?"
             " RETURNING topic, is_exception, tenant, lane, lane_salt, cause, callback",
             first, last);
         rows.step();) {
      StoredDelivery gone;
      rows.into(gone.topic, gone.is_exception, gone.owner.tenant, gone.owner.lane, gone.cause);
      tally.add(gone.topic, {.deliveries = -1, .exceptions = gone.is_exception ? -1 : 0});
      gone.leave_group(tally);
      if (const auto callback = rows.next<std::optional<std::int64_t>>())
        callbacks.push_back(*callback);
    }
    database.execute("DELETE FROM event_extras WHERE event BETWEEN ? AND ?", first, last);
    database.execute("DELETE FROM events WHERE tick BETWEEN ? AND ?", first, last);
  }
  for (const auto callback : callbacks) remove_callback_if_unused(database, callback);
  transaction.payloads.remove(std::move(places));
  tally.store(database);
}

/// Removes the old rows that purging events does not reach. There are few of them, and any beyond
/// the limits are removed by the next purge.
void remove_leftovers(Database& database, Time cutoff) {
  database.execute(
      "DELETE FROM subscriptions WHERE (tenant, reference, url) IN"
      " (SELECT tenant, reference, url FROM subscriptions WHERE expires_at < ? LIMIT 1000)",
      cutoff);
  // These are the callbacks that a subscription still used when their deliveries were purged.
  database.execute(
      "DELETE FROM callbacks WHERE tick IN"
      " (SELECT tick FROM (SELECT tick FROM callbacks WHERE tick < ? LIMIT 5000) c"
      "  WHERE NOT EXISTS (SELECT 1 FROM deliveries WHERE callback = c.tick)"
      "  AND NOT EXISTS (SELECT 1 FROM subscriptions WHERE callback = c.tick))",
      cutoff);
  remove_old_notices(database, cutoff);
  database.execute("DELETE FROM activity WHERE minute < ?", cutoff - 1min);
  database.execute(
      "DELETE FROM audit WHERE tick IN (SELECT tick FROM audit WHERE tick < ? LIMIT 1000)",
      cutoff - audit_grace);
  database.execute("DELETE FROM topics WHERE deliveries = 0");
  forget_purged_types(database);
}

}  // namespace

PurgeStep purge(Transaction& transaction, std::int64_t from, Time cutoff) {
  Database& database = transaction.database;
  transaction.journal.fold_events_before(cutoff);
  PurgeStep step;
  Selection selection;
  // Selecting by tick is safe, because an event was never created later than its tick says.
  for (auto rows = RemovableEvent::query(database, {from, cutoff.time_since_epoch().count() - 1});
       rows.step();) {
    const auto event = RemovableEvent::read(rows);
    if (selection.is_full()) {
      step.next = event.tick;
      break;
    }
    event.is_finished ? selection.take(event) : selection.pass_over(event);
    ++(event.is_finished ? step.removed : step.kept);
  }
  remove_events(transaction, selection);
  if (!step.next) remove_leftovers(database, cutoff);
  return step;
}

}  // namespace hookspool::sqlite
