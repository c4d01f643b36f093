#include "purge.hpp"

#include <chrono>
#include <optional>
#include <vector>

#include "hookspool/core/records/audit_entry.hpp"
#include "lane_tables.hpp"
#include "topics.hpp"

namespace hookspool::sqlite {
namespace {

// A step ends at whichever of these limits comes first, so that a submission behind it
// does not wait long.
constexpr std::size_t max_events = 200;
constexpr auto max_time = 4ms;

bool is_finished(Database& database, std::int64_t event) {
  return database.ask<int>(
             "SELECT 1 FROM deliveries d INDEXED BY deliveries_by_event WHERE event = ?1"
             " AND (state = 'pending' OR is_unannounced = 1 OR (is_exception = 1"
             "  AND EXISTS (SELECT 1 FROM tenants WHERE id = d.tenant AND first_tick <= ?1)))",
             event) == 0;
}

void remove_callback_if_unused(Database& database, std::int64_t callback) {
  database.execute(
      "DELETE FROM callbacks WHERE tick = ?1"
      " AND NOT EXISTS (SELECT 1 FROM deliveries WHERE callback = ?1)"
      " AND NOT EXISTS (SELECT 1 FROM subscriptions WHERE callback = ?1)",
      callback);
}

void remove_event(Database& database, Tally& tally, std::int64_t event) {
  std::vector<std::int64_t> callbacks;
  for (auto rows = database.query(
           "SELECT topic, is_exception, tick, callback FROM deliveries WHERE event = ?", event);
       rows.step();) {
    const auto topic = rows.next<TopicId>();
    tally.add(topic, {.deliveries = -1, .exceptions = -rows.next<std::int64_t>()});
    database.execute("DELETE FROM attempts WHERE delivery = ?", rows.next<std::int64_t>());
    if (const auto callback = rows.next<std::optional<std::int64_t>>())
      callbacks.push_back(*callback);
  }
  database.execute("DELETE FROM deliveries WHERE event = ?", event);
  database.execute("DELETE FROM event_extras WHERE event = ?", event);
  database.execute("DELETE FROM events WHERE tick = ?", event);
  for (const auto callback : callbacks) remove_callback_if_unused(database, callback);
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
}

}  // namespace

PurgeStep purge(Database& database, std::int64_t from, Time cutoff) {
  const auto deadline = std::chrono::steady_clock::now() + max_time;
  PurgeStep step;
  Tally tally;
  // Selecting by tick is safe, because an event was never created later than its tick says.
  while ((step.next = database.ask<std::optional<std::int64_t>>(
              "SELECT tick FROM events WHERE tick >= ? AND tick < ? LIMIT 1", from, cutoff))) {
    const auto seen = step.removed + step.kept;
    if (seen == max_events || (seen > 0 && std::chrono::steady_clock::now() > deadline)) break;
    const auto event = *step.next;
    from = event + 1;
    if (is_finished(database, event)) {
      remove_event(database, tally, event);
      ++step.removed;
    } else {
      ++step.kept;
    }
  }
  tally.store(database);
  if (!step.next) remove_leftovers(database, cutoff);
  return step;
}

}  // namespace hookspool::sqlite
