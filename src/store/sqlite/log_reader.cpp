#include "log_reader.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include <fmt/format.h>

#include "columns.hpp"
#include "database.hpp"

namespace hookspool::sqlite {
namespace {

using Access = Database::Access;

constexpr std::string_view delivery_columns =
    "d.tick, d.salt, e.tick, e.salt, d.tenant, d.type, e.reference, d.state, d.attempt_count,"
    " d.next_attempt_at, d.created_at, d.failure_reason,"
    " (SELECT url FROM callbacks WHERE tick = d.callback), d.lane, d.lane_salt";

Delivery read_delivery(Rows& rows) {
  Delivery delivery;
  rows.into(delivery.id, delivery.event_id, delivery.tenant, delivery.type, delivery.reference,
            delivery.state, delivery.attempt_count, delivery.next_attempt_at, delivery.created_at,
            delivery.failure_reason, delivery.callback_url);
  delivery.endpoint_id = rows.next<LaneId>().endpoint();
  return delivery;
}

/// A WHERE clause and its values.
class Conditions {
 public:
  using Value = std::variant<std::int64_t, std::string_view>;

  void add(std::string_view column, std::string_view comparison, Value value) {
    sql_ += fmt::format("{}{} {} ?", sql_.empty() ? "" : " AND ", column, comparison);
    values_.push_back(value);
  }

  void add_if_given(std::string_view column, std::string_view text) {
    if (!text.empty()) add(column, "=", text);
  }

  [[nodiscard]] const std::string& sql() const { return sql_; }

  void bind_to(Rows& rows) const {
    for (const auto& value : values_) std::visit([&](auto held) { rows.bind(held); }, value);
  }

 private:
  std::string sql_;
  std::vector<Value> values_;
};

// The planner has no statistics, so each list names the index that is likely to be narrowest.
// INDEXED BY also makes a query fail, rather than scan, if a migration takes that index away.

std::string_view event_source(const LogFilter& filter) {
  if (!filter.reference.empty()) return "events e INDEXED BY events_by_reference";
  if (!filter.type.empty()) return "events e INDEXED BY events_by_type";
  if (!filter.tenant.empty()) return "events e INDEXED BY events_by_tenant";
  return "events e NOT INDEXED";
}

std::string_view delivery_index(const DeliveryFilter& filter) {
  if (filter.event) return "INDEXED BY deliveries_by_event";
  if (filter.state && filter.state != DeliveryState::succeeded)
    return "INDEXED BY deliveries_by_state";
  if (filter.endpoint) return "INDEXED BY deliveries_by_endpoint";
  if (!filter.type.empty()) return "INDEXED BY deliveries_by_type";
  if (!filter.tenant.empty()) return "INDEXED BY deliveries_by_tenant";
  if (filter.state) return "INDEXED BY deliveries_by_state";
  return "NOT INDEXED";
}

std::string delivery_source(const DeliveryFilter& filter) {
  if (!filter.reference.empty() && !filter.event) {
    return "events e INDEXED BY events_by_reference"
           " CROSS JOIN deliveries d INDEXED BY deliveries_by_event ON d.event = e.tick";
  }
  return fmt::format("deliveries d {} CROSS JOIN events e ON e.tick = d.event",
                     delivery_index(filter));
}

class SqliteLogReader final : public LogReader {
 public:
  explicit SqliteLogReader(const std::filesystem::path& file) : database_(file, Access::read) {
    // Opens the WAL now, while there are descriptors to spare.
    std::ignore = database_.ask<int>("SELECT count(*) FROM sqlite_schema");
  }

  Result<std::optional<EventDetail>> find_event(EventId id) override {
    return database_.transact(Access::read, [&]() -> std::optional<EventDetail> {
      auto rows = database_.query(
          fmt::format("SELECT {}, e.data FROM events e {} WHERE tick = ? AND salt = ?",
                      event_columns, timing_join),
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
      auto rows = database_.query(
          fmt::format("SELECT {} FROM deliveries d JOIN events e ON e.tick = d.event"
                      " WHERE d.tick = ? AND d.salt = ?",
                      delivery_columns),
          id.tick, id.salt);
      if (!rows.step()) return std::nullopt;
      DeliveryDetail detail{.delivery = read_delivery(rows)};

      auto attempts = database_.query(
          "SELECT number, started_at, duration, status, error, detail, response_body"
          " FROM attempts WHERE delivery = ? ORDER BY number",
          id.tick);
      while (attempts.step()) {
        auto& attempt = detail.attempts.emplace_back();
        attempts.into(attempt.number, attempt.started_at, attempt.duration, attempt.status,
                      attempt.error, attempt.detail, attempt.response_body);
      }
      return detail;
    });
  }

  Result<std::vector<Event>> list_events(const LogFilter& filter) override {
    return database_.transact(Access::read, [&] {
      const auto conditions = conditions_for(filter, "events");
      return select(fmt::format("SELECT {} FROM {} {} WHERE {} ORDER BY e.tick DESC LIMIT ?",
                                event_columns, event_source(filter), timing_join, conditions.sql()),
                    conditions, filter.limit, read_event);
    });
  }

  Result<std::vector<Delivery>> list_deliveries(const DeliveryFilter& filter) override {
    return database_.transact(Access::read, [&] { return select_deliveries(filter); });
  }

 private:
  std::vector<Delivery> select_deliveries(const DeliveryFilter& filter) {
    auto conditions = conditions_for(filter, "deliveries");
    if (filter.state) conditions.add("d.state", "=", name_of(*filter.state));
    if (filter.endpoint) {
      conditions.add("d.lane", "=", filter.endpoint->tick);
      conditions.add("d.lane_salt", "=", filter.endpoint->salt);
    }
    if (filter.event) {
      conditions.add("d.event", "=", filter.event->tick);
      conditions.add("e.salt", "=", filter.event->salt);
    }
    return select(fmt::format("SELECT {} FROM {} WHERE {} ORDER BY d.tick DESC LIMIT ?",
                              delivery_columns, delivery_source(filter), conditions.sql()),
                  conditions, filter.limit, read_delivery);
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

  /// A table goes by its first letter in the query.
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

  /// No row that was created before `time` has a higher tick. The schema says why.
  std::int64_t last_tick_before(Time time, std::string_view table) {
    const auto ahead = database_.ask<std::int64_t>(
        fmt::format("SELECT max(tick) FROM {0} INDEXED BY {0}_ahead_of_clock"
                    " WHERE tick > created_at + 1000000 AND created_at < ?",
                    table),
        time);
    return std::max(ahead, (time + 1s).time_since_epoch().count());
  }

  Database database_;
};

}  // namespace

Result<std::unique_ptr<LogReader>> open_log_reader(const std::filesystem::path& file) {
  try {
    return std::make_unique<SqliteLogReader>(file);
  } catch (const DatabaseError& error) {
    return fail(Code::store_unavailable,
                fmt::format("Cannot read {}: {}.", file.string(), error.what()));
  }
}

}  // namespace hookspool::sqlite
