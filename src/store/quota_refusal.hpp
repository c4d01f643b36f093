#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/quota.hpp"

// The errors for work that does not fit into a tenant's quota. Every store uses the same words.
//
// A rate is counted as a debt of time. Each event adds the rate's interval to the debt, and the
// debt shrinks as time passes. An event fits if the debt then stays within `count` intervals.
namespace hookspool {

/// Events do not reach the store in the exact order of their times. So the count of a rate never
/// goes back in time by less than this. A larger step back means that the clock has been set, and
/// the count then goes on from the new time.
inline constexpr Duration longest_event_delay = 10s;

/// `index` is the first event that does not fit. `events` is how many events of the tenant the
/// parcel would add, and `debt` is the tenant's debt without them.
[[nodiscard]] Failure over_event_quota(std::string_view tenant, Rate rate, std::size_t index,
                                       std::int64_t events, Duration debt);

/// `index` is the first event that does not fit, and is nothing for a replay. `own` is how many
/// pending deliveries the parcel itself makes for the tenant, before the tenant's last event.
[[nodiscard]] Failure over_pending_quota(std::string_view tenant, std::int64_t quota,
                                         std::optional<std::size_t> index = {},
                                         std::int64_t own = 0);

}  // namespace hookspool
