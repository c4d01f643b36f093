#include "backlog_tables.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <memory>

#include <fmt/format.h>

#include "callback_tables.hpp"
#include "columns.hpp"
#include "lane_tables.hpp"

namespace hookspool::sqlite {
namespace {

Rows due_in(Database& database, LaneId lane, Queue queue) {
  return database.query(
      "SELECT tick, next_attempt_at FROM deliveries INDEXED BY deliveries_due"
      " WHERE lane = ? AND (attempt_count > 0) = ? AND next_attempt_at IS NOT NULL"
      " ORDER BY next_attempt_at, tick",
      lane.tick, queue == Queue::retries ? 1 : 0);
}

/// The end of a query for the pending deliveries `d` in the sequence of the delivery `?1`.
constexpr std::string_view in_same_sequence =
    "FROM deliveries member CROSS JOIN deliveries d INDEXED BY deliveries_in_sequence"
    " ON d.lane = member.lane AND d.sequence = member.sequence AND d.state = 'pending'"
    " WHERE member.tick = ?1";

}  // namespace

std::optional<StoredDelivery> find_stored(Database& database, DeliveryId id) {
  auto rows = database.query(
      "SELECT state, topic, is_exception, next_attempt_at NOT NULL, tenant, lane, lane_salt, event,"
      "  cause FROM deliveries WHERE tick = ? AND salt = ?",
      id.tick, id.salt);
  if (!rows.step()) return std::nullopt;
  StoredDelivery found;
  rows.into(found.state, found.topic, found.is_exception, found.has_turn, found.owner.tenant,
            found.owner.lane, found.owner.event, found.cause);
  return found;
}

DueDelivery read_due_delivery(Database& database, PayloadReader& payloads, std::int64_t tick) {
  static const auto sql = fmt::format(
      "SELECT {}, {}, d.tick, d.salt, d.lane, d.lane_salt, d.attempt_count, d.ladder_start,"
      "  d.next_attempt_at, d.first_due_at, d.callback"
      " FROM deliveries d JOIN events e ON e.tick = d.event {} WHERE d.tick = ?",
      event_columns, data_columns, extras_join);
  auto rows = database.query(sql, tick);
  if (!rows.step()) throw DatabaseError("a delivery has lost its event");
  auto event = read_event(rows);
  event.data = payloads.read(PayloadPlace::read(rows));
  DueDelivery delivery{.event = std::make_shared<const Event>(std::move(event))};
  rows.into(delivery.id, delivery.lane, delivery.attempt_count, delivery.ladder_start,
            delivery.due_at, delivery.first_due_at);
  if (const auto callback = rows.next<std::optional<std::int64_t>>())
    delivery.callback = read_callback(database, *callback);
  return delivery;
}

std::optional<Time> first_due_in(Database& database, LaneId lane, Queue queue) {
  auto rows = due_in(database, lane, queue);
  if (!rows.step()) return std::nullopt;
  std::ignore = rows.next<std::int64_t>();
  return rows.next<Time>();
}

std::vector<LaneBacklog> read_backlog(Database& database) {
  std::vector<LaneBacklog> backlog;
  for (LaneId lane{{.tick = std::numeric_limits<std::int64_t>::min()}};;) {
    auto lanes = database.query(
        "SELECT lane, lane_salt FROM deliveries INDEXED BY deliveries_due"
        " WHERE lane > ? AND next_attempt_at IS NOT NULL ORDER BY lane LIMIT 1",
        lane.tick);
    if (!lanes.step()) return backlog;
    lanes.into(lane);
    for (const Queue queue : {Queue::fresh, Queue::retries}) {
      if (const auto due = first_due_in(database, lane, queue))
        backlog.push_back({.lane = lane, .queue = queue, .first_due = *due});
    }
  }
}

Page read_page(Database& database, const PageRequest& request, Time now) {
  Page page;
  PayloadReader payloads(database);
  std::size_t bytes = 0;
  for (auto rows = due_in(database, request.lane, request.queue); rows.step();) {
    const auto tick = rows.next<std::int64_t>();
    const auto due_at = rows.next<Time>();
    if (std::ranges::binary_search(request.skip, tick, {}, &IdBits::tick)) continue;
    if (due_at > now || page.deliveries.size() >= request.max_count || bytes >= request.max_bytes) {
      page.next_due = due_at;
      break;
    }
    page.deliveries.push_back(read_due_delivery(database, payloads, tick));
    bytes += page.deliveries.back().size_in_memory();
  }
  return page;
}

std::vector<AgingDelivery> read_oldest(Database& database, LaneId lane, Time cutoff,
                                       std::size_t max_count) {
  // A delivery that has no `wait` is still due at the time when it was first due. So for those
  // deliveries, the index of due times is also in the order of their age.
  auto rows = database.query(
      "SELECT tick, salt, next_attempt_at, sequence IS NOT NULL FROM deliveries INDEXED BY "
      "deliveries_due"
      "  WHERE lane = ?1 AND (attempt_count > 0) = 0 AND next_attempt_at IS NOT NULL AND wait IS "
      "NULL"
      " UNION ALL"
      " SELECT tick, salt, first_due_at, sequence IS NOT NULL FROM deliveries INDEXED BY "
      "deliveries_aging"
      "  WHERE lane = ?1 AND wait IS NOT NULL AND next_attempt_at IS NOT NULL"
      " ORDER BY 3, 1",
      lane.tick);
  std::vector<AgingDelivery> oldest;
  while (oldest.size() < max_count && (oldest.empty() || oldest.back().first_due_at <= cutoff) &&
         rows.step()) {
    auto& delivery = oldest.emplace_back();
    rows.into(delivery.id, delivery.first_due_at, delivery.is_ordered);
  }
  return oldest;
}

std::size_t make_retries_due(Database& database, LaneId lane, Time now, std::size_t max_count) {
  clear_lane_health(database, lane);
  database.execute(
      "UPDATE deliveries SET next_attempt_at = ?2, wait = 0 WHERE tick IN"
      " (SELECT tick FROM deliveries INDEXED BY deliveries_due"
      "  WHERE lane = ?1 AND (attempt_count > 0) = 1 AND next_attempt_at > ?2"
      "   AND next_attempt_at - wait < ?2 LIMIT ?3)",
      lane.tick, now, static_cast<std::int64_t>(max_count));
  return database.rows_changed();
}

std::size_t rewind(Database& database, Time now) {
  database.execute(
      "UPDATE deliveries INDEXED BY deliveries_waiting_since SET next_attempt_at = ?1 + wait"
      " WHERE next_attempt_at - wait > ?1 AND wait IS NOT NULL AND next_attempt_at IS NOT NULL",
      now);
  const auto waiting = database.rows_changed();
  // This statement is for rows that were created after `now`. Their ticks are after `now` too, so
  // the primary key finds them.
  database.execute(
      "UPDATE deliveries NOT INDEXED SET next_attempt_at = ?1, wait = 0"
      " WHERE tick > ?1 AND next_attempt_at > ?1 AND next_attempt_at = created_at AND wait IS NULL",
      now);
  return waiting + database.rows_changed();
}

std::optional<Time> last_in_sequence(Database& database, LaneId lane, std::string_view sequence,
                                     std::int64_t last_event) {
  return database.ask<std::optional<Time>>(
      "SELECT first_due_at FROM deliveries INDEXED BY deliveries_in_sequence"
      " WHERE lane = ? AND sequence = ? AND state = 'pending' AND event <= ?"
      " ORDER BY event DESC, tick DESC LIMIT 1",
      lane.tick, sequence, last_event);
}

void advance_sequence(Database& database, DeliveryId member, Time now) {
  static const auto sql = fmt::format(
      "SELECT d.tick, d.first_due_at, (SELECT deliver_at FROM event_extras WHERE event = d.event),"
      " d.next_attempt_at NOT NULL {} ORDER BY d.event, d.tick LIMIT 1",
      in_same_sequence);
  auto rows = database.query(sql, member.tick);
  if (!rows.step()) return;
  const auto tick = rows.next<std::int64_t>();
  const auto first_due_at = rows.next<Time>();
  const auto deliver_at = rows.next<std::optional<Time>>().value_or(now);
  if (rows.next<bool>()) return;
  // The delivery is due from when it was first due, so it keeps its place among the lane's other
  // deliveries, however long it has waited for its turn. But it drops any date in the future that
  // it has only taken over from a delivery ahead of it.
  const Time due = std::min(first_due_at, std::max(now, deliver_at));
  database.execute(
      "UPDATE OR FAIL deliveries SET first_due_at = ?1, next_attempt_at = ?1, wait = ?2"
      " WHERE tick = ?3",
      due, due > now ? std::nullopt : std::optional(Duration()), tick);
}

void restore_order(Database& database, DeliveryId member, Time now) {
  static const auto sql = fmt::format(
      "UPDATE OR FAIL deliveries SET next_attempt_at = NULL"
      " WHERE tick = (SELECT d.tick {0} AND d.next_attempt_at NOT NULL {1})"
      "  AND tick <> (SELECT d.tick {0} {1})",
      in_same_sequence, "ORDER BY d.event, d.tick LIMIT 1");
  database.execute(sql, member.tick);
  advance_sequence(database, member, now);
}

void cancel_delivery(Database& database, Tally& tally, DeliveryId id, const StoredDelivery& stored,
                     Time now) {
  database.execute(
      "UPDATE OR FAIL deliveries SET state = 'cancelled', next_attempt_at = NULL WHERE tick = ?",
      id.tick);
  tally.add(stored.topic, Counts::of(DeliveryState::cancelled, false) - stored.counts());
  if (stored.has_turn) advance_sequence(database, id, now);
}

std::size_t cancel_pending(Database& database, LaneId lane, std::size_t max_count) {
  std::vector<std::int64_t> chosen;
  Tally tally;
  for (const std::string_view sql :
       {"SELECT tick, topic FROM deliveries INDEXED BY deliveries_without_turn"
        " WHERE lane = ? AND state = 'pending' AND next_attempt_at IS NULL ORDER BY event, tick",
        "SELECT tick, topic FROM deliveries INDEXED BY deliveries_due"
        " WHERE lane = ? AND next_attempt_at IS NOT NULL"
        " ORDER BY attempt_count > 0, next_attempt_at, tick"}) {
    for (auto rows = database.query(sql, lane.tick); chosen.size() < max_count && rows.step();) {
      chosen.push_back(rows.next<std::int64_t>());
      tally.add(rows.next<TopicId>(), {.pending = -1});
    }
  }
  for (const auto tick : chosen) {
    database.execute(
        "UPDATE OR FAIL deliveries SET state = 'cancelled', next_attempt_at = NULL WHERE tick = ?",
        tick);
  }
  tally.store(database);
  return chosen.size();
}

std::size_t cancel_callbacks_of(Database& database, std::string_view tenant,
                                std::size_t max_count) {
  std::size_t count = 0;
  for (LaneId lane{{.tick = std::numeric_limits<std::int64_t>::min()}}; count < max_count;) {
    const auto next = database.ask<std::optional<LaneId>>(
        "SELECT lane, lane_salt FROM topics INDEXED BY topics_by_tenant"
        " WHERE tenant = ? AND lane > ? AND lane < 0 AND pending > 0 ORDER BY lane LIMIT 1",
        tenant, lane.tick);
    if (!next) break;
    lane = *next;
    count += cancel_pending(database, lane, max_count - count);
  }
  return count;
}

}  // namespace hookspool::sqlite
