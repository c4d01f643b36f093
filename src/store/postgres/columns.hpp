#pragma once

#include <string_view>

#include "hookspool/store/postgres/values.hpp"
#include "stored_rows.hpp"

// The columns that records are read from, and the joins that lead to them.
namespace hookspool::postgres {

/// Of `events e`, for `read_event`.
inline constexpr std::string_view event_columns =
    "e.tick, e.salt, e.tenant, e.type, e.reference, e.idempotency_key, e.occurred_at, e.created_at,"
    " e.ordering_key, e.deliver_at, e.traceparent";

// The planner takes a tick and its salt for independent, and so expects a join on both to find next
// to nothing. The LIMIT and the OFFSET leave it no choice of order.

/// Behind `deliveries d`.
inline constexpr std::string_view its_event =
    "CROSS JOIN LATERAL (SELECT * FROM events WHERE tick = d.event AND salt = d.event_salt"
    " LIMIT 1) e";

/// Behind `events e`.
inline constexpr std::string_view its_deliveries =
    "CROSS JOIN LATERAL (SELECT * FROM deliveries WHERE event = e.tick AND event_salt = e.salt"
    " OFFSET 0) d";

/// Behind `d`, which is a delivery or a subscription.
inline constexpr std::string_view its_callback =
    "LEFT JOIN LATERAL (SELECT * FROM callbacks WHERE d.callback IS NOT NULL AND tick = d.callback"
    " AND salt = d.callback_salt LIMIT 1) c ON true";

/// Of `d` and `e`, for `read_delivery`.
inline constexpr std::string_view delivery_columns =
    "d.tick, d.salt, d.event, d.event_salt, d.tenant, d.type, e.reference, d.state,"
    " d.attempt_count, d.next_attempt_at, d.created_at, d.failure_reason, d.is_exception,"
    " (SELECT url FROM callbacks WHERE tick = d.callback AND salt = d.callback_salt),"
    " d.lane, d.lane_salt";

/// Of `c`, for `read_callback`.
inline constexpr std::string_view joined_callback_columns =
    "c.tick, c.salt, c.url, c.profile, c.secret, c.key_id, c.credentials";

}  // namespace hookspool::postgres
