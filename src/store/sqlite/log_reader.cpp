#include "log_reader.hpp"

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include <fmt/format.h>

#include "activity_table.hpp"
#include "audit_table.hpp"
#include "backlog_tables.hpp"
#include "columns.hpp"
#include "conditions.hpp"
#include "database.hpp"
#include "hookspool/core/limits.hpp"
#include "topic_search.hpp"

namespace hookspool::sqlite {
namespace {

using Access = Database::Access;

// The planner has no statistics, so each list names the index that is likely to be narrowest.
// INDEXED BY also makes a query fail, rather than scan, if a migration takes that index away.

std::string_view event_source(const LogFilter& filter) {
  if (!filter.reference.empty()) return "events e INDEXED BY events_by_reference";
  if (!filter.type.empty()) return "events e INDEXED BY events_by_type";
  if (!filter.tenant.empty()) return "events e INDEXED BY events_by_tenant";
  return "events e NOT INDEXED";
}

/// The tables and indexes to select from. Empty if the list must come from `search_topics` instead.
std::string_view delivery_source(const DeliveryFilter& filter) {
  if (filter.event) return "deliveries d INDEXED BY deliveries_by_event CROSS JOIN events e";
  if (!filter.reference.empty())
    return "events e INDEXED BY events_by_reference CROSS JOIN deliveries d INDEXED BY "
           "deliveries_by_event";
  if (filter.only_exceptions)
    return "deliveries d INDEXED BY deliveries_exceptions CROSS JOIN events e";
  const bool is_any =
      filter.tenant.empty() && filter.type.empty() && !filter.endpoint && !filter.state;
  return is_any ? "deliveries d NOT INDEXED CROSS JOIN events e" : "";
}

class SqliteLogReader final : public LogReader {
 public:
  SqliteLogReader(const std::filesystem::path& file, const MasterKey& key)
      : database_(file, Access::read) {
    database_.set_key(key);
    // This first read opens the WAL now, while there are descriptors to spare.
    std::ignore = database_.ask<int>("SELECT count(*) FROM sqlite_schema");
  }

  Result<std::optional<EventDetail>> find_event(EventId id) override {
    return database_.transact(Access::read, [&]() -> std::optional<EventDetail> {
      auto rows = database_.query(
          fmt::format("SELECT {}, e.data FROM events e {} WHERE tick = ? AND salt = ?",
                      event_columns, extras_join),
          id.tick, id.salt);
      if (!rows.step()) return std::nullopt;
      EventDetail detail{.event = read_event(rows)};
      rows.into(detail.event.data);

      DeliveryFilter all;
      all.event = id;
      all.limit = std::numeric_limits<int>::max();
      detail.deliveries = select_deliveries(all);
      std::ranges::reverse(detail.deliveries);
      return detail;
    });
  }

  Result<std::optional<DeliveryDetail>> find_delivery(DeliveryId id) override {
    return database_.transact(Access::read, [&]() -> std::optional<DeliveryDetail> {
      auto delivery = delivery_at(id.tick);
      if (!delivery || delivery->id != id) return std::nullopt;
      DeliveryDetail detail{.delivery = *std::move(delivery)};

      auto attempts =
          database_.query(fmt::format("SELECT {} FROM attempts WHERE delivery = ? ORDER BY number",
                                      attempt_columns),
                          id.tick);
      while (attempts.step()) detail.attempts.push_back(read_attempt(attempts));
      return detail;
    });
  }

  Result<std::vector<Event>> list_events(const LogFilter& filter) override {
    return database_.transact(Access::read, [&] {
      const auto conditions = conditions_for(filter, "events");
      return select(fmt::format("SELECT {} FROM {} {} WHERE {} ORDER BY e.tick DESC LIMIT ?",
                                event_columns, event_source(filter), extras_join, conditions.sql()),
                    conditions, filter.limit, read_event<Rows>);
    });
  }

  Result<std::vector<Delivery>> list_deliveries(const DeliveryFilter& filter) override {
    return database_.transact(Access::read, [&] { return select_deliveries(filter); });
  }

  Result<std::vector<AuditEntry>> list_audit(const AuditFilter& filter) override {
    return database_.transact(Access::read, [&] { return read_audit(database_, filter); });
  }

  Result<std::optional<DueDelivery>> find_for_sending(DeliveryId id) override {
    return database_.transact(Access::read, [&]() -> std::optional<DueDelivery> {
      if (database_.ask<int>("SELECT 1 FROM deliveries WHERE tick = ? AND salt = ?", id.tick,
                             id.salt) == 0)
        return std::nullopt;
      return read_due_delivery(database_, id.tick);
    });
  }

  Result<std::vector<ScannedEvent>> scan_events(const EventScan& scan) override {
    return database_.transact(Access::read, [&] {
      auto rows = database_.query(
          fmt::format(
              "SELECT {}, d.state, d.tick, d.salt FROM events e INDEXED BY events_by_tenant {}"
              " LEFT JOIN deliveries d INDEXED BY deliveries_by_event ON d.event = e.tick AND "
              "d.lane = ?"
              " WHERE e.tenant = ? AND e.tick > ? AND e.tick <= ?"
              "  AND e.created_at >= ? AND e.created_at < ? ORDER BY e.tick",
              event_columns, extras_join),
          scan.endpoint.tick, scan.tenant,
          std::max(scan.after.tick, scan.since.time_since_epoch().count() - 1),
          last_tick_before(scan.until, "events"), scan.since, scan.until);
      std::vector<ScannedEvent> found;
      for (std::size_t bytes = 0;
           found.size() < scan.max_count && bytes < 2 * mib && rows.step();) {
        auto& [event, delivery, state] =
            found.emplace_back(ScannedEvent{.event = read_event(rows)});
        if (const auto stored = rows.next<std::optional<DeliveryState>>()) {
          state = *stored;
          delivery = rows.next<DeliveryId>();
        } else if (scan.needs_data) {
          event.data =
              database_.ask<std::string>("SELECT data FROM events WHERE tick = ?", event.id.tick);
          bytes += event.data.size();
        }
      }
      return found;
    });
  }

  Result<std::vector<LaneSummary>> summarize_lanes() override {
    return database_.transact(Access::read, [&] {
      auto rows = database_.query(
          "SELECT lane, lane_salt, sum(pending), sum(exceptions), iif(lane < 0,"
          "  (SELECT url FROM deliveries d INDEXED BY deliveries_by_topic"
          "   CROSS JOIN callbacks c ON c.tick = d.callback"
          "   WHERE d.state IN ('pending', 'failed') AND d.topic = t.id), NULL)"
          " FROM topics t WHERE pending > 0 OR exceptions > 0 GROUP BY lane");
      std::vector<LaneSummary> lanes;
      while (rows.step()) {
        auto& summary = lanes.emplace_back();
        rows.into(summary.lane, summary.pending, summary.exceptions, summary.callback_url);
        for (const Queue queue : {Queue::fresh, Queue::retries}) {
          if (const auto due = first_due_in(database_, summary.lane, queue))
            summary.next_attempt_at = std::min(*due, summary.next_attempt_at.value_or(*due));
        }
      }
      return lanes;
    });
  }

  Result<std::vector<Activity>> read_activity(Time start, Duration step,
                                              std::size_t count) override {
    return database_.transact(Access::read,
                              [&] { return sqlite::read_activity(database_, start, step, count); });
  }

  Result<> copy_to(const std::filesystem::path& file) override {
    try {
      // VACUUM INTO reads inside one transaction of its own, and leaves free pages out of the copy.
      database_.execute("VACUUM INTO ?", std::filesystem::absolute(file).native());
      return {};
    } catch (const DatabaseError& error) {
      return fail(Code::store_unavailable,
                  fmt::format("The copy failed: {}. The disk of the data directory needs room for "
                              "a second database.",
                              error.what()));
    }
  }

 private:
  std::optional<Delivery> delivery_at(std::int64_t tick) {
    static const auto sql = fmt::format(
        "SELECT {} FROM deliveries d JOIN events e ON e.tick = d.event WHERE d.tick = ?",
        delivery_columns);
    auto rows = database_.query(sql, tick);
    return rows.step() ? std::optional(read_delivery(rows)) : std::nullopt;
  }

  std::vector<Delivery> select_by_topic(const DeliveryFilter& filter) {
    const auto window = conditions_for(
        {.since = filter.since, .until = filter.until, .before = filter.before}, "deliveries");
    std::vector<Delivery> deliveries;
    for (const auto tick : search_topics(database_, filter, window)) {
      if (auto delivery = delivery_at(tick)) deliveries.push_back(*std::move(delivery));
    }
    return deliveries;
  }

  std::vector<Delivery> select_deliveries(const DeliveryFilter& filter) {
    const auto source = delivery_source(filter);
    if (source.empty()) return select_by_topic(filter);
    auto conditions = conditions_for(filter, "deliveries");
    if (filter.state) conditions.add("d.state", "=", name_of(*filter.state));
    if (filter.only_exceptions) conditions.add_fixed("d.is_exception = 1");
    if (filter.endpoint) {
      conditions.add("d.lane", "=", filter.endpoint->tick);
      conditions.add("d.lane_salt", "=", filter.endpoint->salt);
    }
    if (filter.event) {
      conditions.add("d.event", "=", filter.event->tick);
      conditions.add("e.salt", "=", filter.event->salt);
    }
    return select(
        fmt::format("SELECT {} FROM {} ON d.event = e.tick WHERE {} ORDER BY d.tick DESC LIMIT ?",
                    delivery_columns, source, conditions.sql()),
        conditions, filter.limit, read_delivery<Rows>);
  }

  template <class Record>
  std::vector<Record> select(const std::string& sql, const Conditions& conditions,
                             std::size_t limit, Record (*read)(Rows&)) {
    auto rows = database_.query(sql);
    conditions.bind_to(rows);
    rows.bind(static_cast<std::int64_t>(limit));
    std::vector<Record> records;
    while (rows.step()) records.push_back(read(rows));
    return records;
  }

  /// The query must give `table` its first letter as an alias: `events e` or `deliveries d`.
  Conditions conditions_for(const LogFilter& filter, std::string_view table) {
    const auto column = [&](std::string_view name) {
      return fmt::format("{}.{}", table.front(), name);
    };
    Conditions conditions;
    conditions.add_if_given(column("tenant"), filter.tenant);
    conditions.add_if_given(column("type"), filter.type);
    conditions.add_if_given("e.reference", filter.reference);

    auto end_tick = filter.before ? filter.before->tick : std::numeric_limits<std::int64_t>::max();
    if (filter.since) {
      const auto since = filter.since->time_since_epoch().count();
      conditions.add(column("created_at"), ">=", since);
      conditions.add(column("tick"), ">=", since);
    }
    if (filter.until) {
      conditions.add(column("created_at"), "<", filter.until->time_since_epoch().count());
      end_tick = std::min(end_tick, last_tick_before(*filter.until, table) + 1);
    }
    conditions.add(column("tick"), "<", end_tick);
    return conditions;
  }

  /// Returns a tick that no row created before `time` exceeds. The schema explains why, at
  /// the indexes `*_ahead_of_clock`.
  std::int64_t last_tick_before(Time time, std::string_view table) {
    const auto ahead = database_.ask<std::int64_t>(
        fmt::format("SELECT max(tick) FROM {0} INDEXED BY {0}_ahead_of_clock"
                    " WHERE tick > created_at + 100000 AND created_at < ?",
                    table),
        time);
    return std::max(ahead, (time + 100ms).time_since_epoch().count());
  }

  Database database_;
};

}  // namespace

Result<std::unique_ptr<LogReader>> open_log_reader(const std::filesystem::path& file,
                                                   const MasterKey& key) {
  try {
    return std::make_unique<SqliteLogReader>(file, key);
  } catch (const DatabaseError& error) {
    return fail(Code::store_unavailable,
                fmt::format("Cannot read {}: {}.", file.string(), error.what()));
  }
}

}  // namespace hookspool::sqlite
