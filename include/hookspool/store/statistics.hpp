#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "hookspool/core/records/lane_id.hpp"
#include "hookspool/core/time.hpp"

// What the stores count for each endpoint, and for each tenant's callbacks.
namespace hookspool {

struct AttemptSums {
  std::int64_t attempts = 0;
  /// The attempts after which the delivery was to be tried again, or had failed.
  std::int64_t failed_attempts = 0;
  /// These two count deliveries. A delivery can fail without an attempt.
  std::int64_t succeeded = 0;
  std::int64_t failed = 0;
  /// The sum and the maximum of the attempts' durations.
  Duration total_duration{};
  Duration longest{};

  void operator+=(const AttemptSums& more) {
    attempts += more.attempts;
    failed_attempts += more.failed_attempts;
    succeeded += more.succeeded;
    failed += more.failed;
    total_duration += more.total_duration;
    longest = std::max(longest, more.longest);
  }
  bool operator==(const AttemptSums&) const = default;
};

/// The sums are kept for each span of the length `step`, for as far back as `reach`.
struct Grain {
  Duration step;
  Duration reach;
};

/// Finest first. Each attempt is counted in all four, and the finer ones are forgotten sooner. So
/// neither the rows that a lane has nor those that a question reads depend on how busy it is. These
/// numbers are part of the stored format, and PostgreSQL's routines have them too.
inline constexpr auto grains =
    std::to_array<Grain>({{5min, 3h}, {1h, 48h}, {6h, 10 * 24h}, {24h, 30 * 24h}});

/// Spans of one grain that follow each other.
struct Spans {
  Time start;
  Duration step{};
  std::size_t count = 0;

  /// The spans of the finest grain that reaches over `window`, which must be at most 30 days. The
  /// last of them is the one that is under way at `now`.
  [[nodiscard]] static Spans covering(Duration window, Time now);

  [[nodiscard]] Time start_of(std::size_t span) const {
    return start + (step * static_cast<std::int64_t>(span));
  }
};

struct StatisticsFilter {
  Spans spans;
  /// Empty for all tenants.
  std::string tenant;
  /// The tenant's own. What was counted for an earlier tenant with its id is left out.
  std::int64_t first_tick = 0;
  /// Needs `tenant`.
  std::optional<EndpointId> endpoint;
};

/// The sums of one endpoint, or of all callbacks of one tenant.
struct LaneTotals {
  std::string tenant;
  /// For callbacks, the tick is -1, and the salt is the tenant's mark.
  LaneId lane;
  /// The highest tick of the events that were counted. It tells whose they are, if the tenant's id
  /// has been used again.
  std::int64_t last_event = 0;
  AttemptSums sums;
};

}  // namespace hookspool
