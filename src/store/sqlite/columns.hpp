#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "database.hpp"
#include "hookspool/core/delivery.hpp"
#include "hookspool/core/destination.hpp"
#include "hookspool/core/event.hpp"
#include "sealed_columns.hpp"

// Values that take several columns, or a format inside one.
namespace hookspool::sqlite {

[[nodiscard]] std::string to_json(const std::vector<std::string>& texts);
[[nodiscard]] std::string to_json(const std::vector<Duration>& durations);

template <class T>
[[nodiscard]] std::vector<T> from_json(Database& database, const std::string& array) {
  std::vector<T> items;
  for (auto rows = database.query("SELECT value FROM json_each(?)", array); rows.step();) {
    items.push_back(rows.next<T>());
  }
  return items;
}

/// Reads `url, profile, secret, key_id, credentials`.
[[nodiscard]] Destination read_destination(Rows& rows, const SealedRow& row);

/// Of `events e`, with `extras_join` behind it. They leave out the data.
inline constexpr std::string_view event_columns =
    "e.tick, e.salt, e.tenant, e.type, e.reference, e.idempotency_key, e.occurred_at, e.created_at,"
    " t.ordering_key, t.deliver_at, t.traceparent";
inline constexpr std::string_view extras_join = "LEFT JOIN event_extras t ON t.event = e.tick";

/// Reads `event_columns`.
[[nodiscard]] Event read_event(Rows& rows);

/// Of `deliveries d`, joined to `events e`.
inline constexpr std::string_view delivery_columns =
    "d.tick, d.salt, e.tick, e.salt, d.tenant, d.type, e.reference, d.state, d.attempt_count,"
    " d.next_attempt_at, d.created_at, d.failure_reason, d.is_exception,"
    " (SELECT url FROM callbacks WHERE tick = d.callback), d.lane, d.lane_salt";

/// Reads `delivery_columns`.
[[nodiscard]] Delivery read_delivery(Rows& rows);

/// Reads `old_secret, old_secret_until`.
[[nodiscard]] std::optional<OldSecret> read_old_secret(Rows& rows, const SealedRow& row);

}  // namespace hookspool::sqlite
