#pragma once

#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "database.hpp"
#include "stored_rows.hpp"

// The columns that `read_event` and `read_delivery` read, and a writer for the rows
// that `spread` produces.
namespace hookspool::sqlite {

/// The columns of `events e`, which must be followed by `extras_join`. They leave out the data.
inline constexpr std::string_view event_columns =
    "e.tick, e.salt, e.tenant, e.type, e.reference, e.idempotency_key, e.occurred_at, e.created_at,"
    " t.ordering_key, t.deliver_at, t.traceparent, e.erased_at, t.content_type, t.request_id,"
    " t.audience";
inline constexpr std::string_view extras_join = "LEFT JOIN event_extras t ON t.event = e.tick";

/// The columns of `events e` that say where its data is.
inline constexpr std::string_view data_columns = "e.block, e.start, e.size";

/// The columns of `deliveries d`, joined to `events e`.
inline constexpr std::string_view delivery_columns =
    "d.tick, d.salt, e.tick, e.salt, d.tenant, d.type, e.reference, d.state, d.attempt_count,"
    " d.next_attempt_at, d.created_at, d.failure_reason, d.is_exception,"
    " (SELECT url FROM callbacks WHERE tick = d.callback), d.lane, d.lane_salt, e.erased_at";

/// Returns a function that takes the values of `columns`, and writes them as one row with `verb`,
/// such as "REPLACE INTO tenants".
inline auto row_writer(Database& database, std::string_view verb, std::string_view columns) {
  return [&database, verb, columns](const auto&... values) {
    const std::vector marks(sizeof...(values), '?');
    database.execute(fmt::format("{} ({}) VALUES ({})", verb, columns, fmt::join(marks, ", ")),
                     values...);
  };
}

}  // namespace hookspool::sqlite
