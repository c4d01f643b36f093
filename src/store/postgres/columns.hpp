#pragma once

#include <string_view>

#include "hookspool/store/postgres/values.hpp"
#include "stored_rows.hpp"

// The columns that records are read from, and the joins that lead to them.
namespace hookspool::postgres {

/// The columns of `events e` that `read_event` reads.
inline constexpr std::string_view event_columns =
    "e.tick, e.salt, e.tenant, e.type, e.reference, e.idempotency_key, e.occurred_at, e.created_at,"
    " e.ordering_key, e.deliver_at, e.traceparent, e.erased_at, e.content_type, e.request_id,"
    " e.audience";

// The planner assumes that a tick and its salt are independent, so it expects a join on both to
// find almost nothing. The LIMIT and the OFFSET in these joins keep it from changing their order.

/// Follows `deliveries d`, and joins the delivery's event as `e`.
inline constexpr std::string_view its_event =
    "CROSS JOIN LATERAL (SELECT * FROM events WHERE tick = d.event AND salt = d.event_salt"
    " LIMIT 1) e";

/// Follows `events e`, and joins the event's deliveries as `d`.
inline constexpr std::string_view its_deliveries =
    "CROSS JOIN LATERAL (SELECT * FROM deliveries WHERE event = e.tick AND event_salt = e.salt"
    " OFFSET 0) d";

/// Follows `d`, which is a delivery or a subscription, and joins its callback as `c`.
inline constexpr std::string_view its_callback =
    "LEFT JOIN LATERAL (SELECT * FROM callbacks WHERE d.callback IS NOT NULL AND tick = d.callback"
    " AND salt = d.callback_salt LIMIT 1) c ON true";

/// The columns of `deliveries d` and `events e` that `read_delivery` reads.
inline constexpr std::string_view delivery_columns =
    "d.tick, d.salt, d.event, d.event_salt, d.tenant, d.type, e.reference, d.state,"
    " d.attempt_count, d.next_attempt_at, d.created_at, d.failure_reason, d.is_exception,"
    " (SELECT url FROM callbacks WHERE tick = d.callback AND salt = d.callback_salt),"
    " d.lane, d.lane_salt, e.erased_at";

/// The columns of `callbacks c` that `read_callback` reads.
inline constexpr std::string_view joined_callback_columns =
    "c.tick, c.salt, c.url, c.profile, c.secret, c.key_id, c.credentials";

}  // namespace hookspool::postgres
