#include "backlog_tables.hpp"

#include <array>
#include <memory>
#include <vector>

#include <fmt/format.h>

#include "columns.hpp"
#include "lane_tables.hpp"

namespace hookspool::postgres {
namespace {

/// The columns that `read_due_delivery` reads, from a delivery `d`, its event `e` and its callback
/// `c`. `data` is the SQL expression for the event's data.
std::string due_columns(std::string_view data) {
  return fmt::format(
      "d.next_attempt_at, d.tick, d.salt, d.lane, d.lane_salt, d.attempt_count, d.ladder_start,"
      " d.first_due_at, {}, {}, d.callback IS NOT NULL, {}",
      event_columns, data, joined_callback_columns);
}

DueDelivery read_due_delivery(Rows& rows, const MasterKey& key) {
  DueDelivery delivery;
  rows.into(delivery.due_at, delivery.id, delivery.lane, delivery.attempt_count,
            delivery.ladder_start, delivery.first_due_at);
  auto event = read_event(rows);
  rows.into(event.data);
  delivery.event = std::make_shared<const Event>(std::move(event));
  if (rows.next<bool>()) delivery.callback = read_callback(rows, key);
  return delivery;
}

/// The query selects one more due delivery than the page can take, and also the first that is not
/// due yet. Those extra rows tell when to ask again.
///
/// PostgreSQL knows the length of large data without reading it, so the query reads no data beyond
/// the page's size.
std::string page_sql() {
  constexpr std::string_view queue =
      "SELECT * FROM deliveries WHERE lane = $1 AND lane_salt = $2 AND (attempt_count > 0) = $3"
      " AND (tick, salt) NOT IN (SELECT * FROM unnest($4::bigint[], $5::bigint[]))";
  return fmt::format(
      "SELECT {0} FROM (({1} AND next_attempt_at <= $6 ORDER BY next_attempt_at, tick LIMIT $7 + 1)"
      " UNION ALL ({1} AND next_attempt_at > $6 ORDER BY next_attempt_at, tick LIMIT 1)) d {2} {3}"
      " WINDOW page AS (ORDER BY d.next_attempt_at, d.tick, d.salt ROWS UNBOUNDED PRECEDING)"
      " ORDER BY d.next_attempt_at, d.tick, d.salt",
      due_columns(
          "CASE WHEN d.next_attempt_at <= $6 AND"
          " sum(octet_length(e.data)) OVER page - octet_length(e.data) < $8 THEN e.data END"),
      queue, its_event, its_callback);
}

}  // namespace

Statement select_backlog() {
  return Statement(
      "SELECT lane, lane_salt, is_retries, first_due FROM busy_lanes, queues_of(lane, lane_salt)"
      " ORDER BY 1, 2, 3");
}

LaneBacklog read_lane_backlog(Rows& rows) {
  LaneBacklog backlog{.lane = rows.next<LaneId>()};
  backlog.queue = rows.next<bool>() ? Queue::retries : Queue::fresh;
  rows.into(backlog.first_due);
  return backlog;
}

Result<std::optional<DueDelivery>> find_for_sending(Database& database, DeliveryId id) {
  static const auto sql =
      fmt::format("SELECT {} FROM deliveries d {} {} WHERE d.tick = $1 AND d.salt = $2",
                  due_columns("e.data"), its_event, its_callback);
  return database.fetch(Statement(sql, id.tick, id.salt), [&](Rows& rows) {
    return rows.step() ? std::optional(read_due_delivery(rows, database.key())) : std::nullopt;
  });
}

Result<Page> read_page(Database& database, const PageRequest& request, Time now) {
  static const auto sql = page_sql();
  Array ticks(Type::bigint);
  Array salts(Type::bigint);
  for (const auto id : request.skip) {
    ticks.add(id.tick);
    salts.add(id.salt);
  }
  const std::array statements{
      Statement(sql, request.lane.tick, request.lane.salt, request.queue == Queue::retries, ticks,
                salts, now, request.max_count, request.max_bytes),
      Statement("SELECT revision FROM directory WHERE id = 1")};
  return database.fetch(statements, [&](std::vector<Rows>& answers) {
    Page page;
    if (answers[1].step()) answers[1].into(page.revision);
    Rows& rows = answers[0];
    for (std::size_t bytes = 0; rows.step();) {
      auto delivery = read_due_delivery(rows, database.key());
      if (delivery.due_at > now || page.deliveries.size() >= request.max_count ||
          bytes >= request.max_bytes) {
        page.next_due = delivery.due_at;
        break;
      }
      bytes += delivery.size_in_memory();
      page.deliveries.push_back(std::move(delivery));
    }
    return page;
  });
}

Result<std::vector<AgingDelivery>> read_oldest(Database& database, LaneId lane, Time cutoff,
                                               std::size_t max_count) {
  // A delivery that has no `wait` is still due at the time when it was first due. So for those
  // deliveries, the index of due times is also in the order of their age. $4 is always false. As a
  // constant, the planner would rewrite its condition into one that the index does not have.
  const Statement select(
      "(SELECT tick, salt, next_attempt_at, sequence IS NOT NULL FROM deliveries"
      "  WHERE lane = $1 AND lane_salt = $2 AND (attempt_count > 0) = $4"
      "   AND next_attempt_at IS NOT NULL AND wait IS NULL ORDER BY 3, 1 LIMIT $3)"
      " UNION ALL"
      " (SELECT tick, salt, first_due_at, sequence IS NOT NULL FROM deliveries"
      "  WHERE lane = $1 AND lane_salt = $2 AND wait IS NOT NULL AND next_attempt_at IS NOT NULL"
      "  ORDER BY 3, 1 LIMIT $3)"
      " ORDER BY 3, 1, 2 LIMIT $3",
      lane.tick, lane.salt, max_count, false);
  return database.fetch(select, [&](Rows& rows) {
    std::vector<AgingDelivery> oldest;
    while ((oldest.empty() || oldest.back().first_due_at <= cutoff) && rows.step()) {
      auto& delivery = oldest.emplace_back();
      rows.into(delivery.id, delivery.first_due_at, delivery.is_ordered);
    }
    return oldest;
  });
}

Result<std::size_t> make_retries_due(Database& database, LaneId lane, Time now,
                                     std::size_t max_count) {
  const Statement update(
      "UPDATE deliveries d SET next_attempt_at = $3, wait = 0 FROM"
      " (SELECT tick, salt FROM deliveries WHERE lane = $1 AND lane_salt = $2"
      "   AND (attempt_count > 0) = true AND next_attempt_at > $3 AND next_attempt_at - wait < $3"
      "  ORDER BY next_attempt_at, tick LIMIT $4 FOR UPDATE) chosen"
      " WHERE d.tick BETWEEN chosen.tick AND chosen.tick AND d.salt = chosen.salt",
      lane.tick, lane.salt, now, max_count);
  std::vector statements{check_version(), update};
  add_health_clearing(statements, lane);
  return HS_TRY(database.run(statements))[1].changed();
}

Result<std::size_t> rewind(Database& database, Time now) {
  // The second update is for rows that were created after `now`. Their ticks are after `now`
  // too, so the primary key finds them.
  const std::array updates{
      check_version(),
      Statement("UPDATE deliveries SET next_attempt_at = $1 + wait"
                " WHERE next_attempt_at - wait > $1 AND wait IS NOT NULL"
                "  AND next_attempt_at IS NOT NULL",
                now),
      Statement("UPDATE deliveries SET next_attempt_at = $1, wait = 0 WHERE tick > $1"
                " AND next_attempt_at > $1 AND next_attempt_at = created_at AND wait IS NULL",
                now)};
  const auto answers = HS_TRY(database.run(updates));
  return answers[1].changed() + answers[2].changed();
}

}  // namespace hookspool::postgres
