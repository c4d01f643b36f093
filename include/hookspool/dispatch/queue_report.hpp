#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/store/log_reader.hpp"

namespace hookspool {

enum class LaneState : std::uint8_t { active, failing, held, suspended, paused, disabled, deleted };

constexpr auto names_of(LaneState /*tag*/) {
  return std::to_array<std::string_view>(
      {"active", "failing", "held", "suspended", "paused", "disabled", "deleted"});
}

/// The backlog: what the store counts, joined with what the scheduler knows. It points into the
/// directory, so it must not be kept.
struct QueueReport {
  struct Lane {
    LaneSummary stored;
    /// Null for callbacks, and once it is deleted.
    const Endpoint* endpoint = nullptr;
    LaneState state = LaneState::active;
    std::size_t in_flight = 0;
    std::optional<Time> oldest_due_at;
  };

  [[nodiscard]] static QueueReport of(std::vector<LaneSummary> stored, const Directory& directory,
                                      const Dispatcher& dispatcher, Time now);

  /// Most pending first.
  std::vector<Lane> lanes;
  std::int64_t pending = 0;
  std::int64_t exceptions = 0;
  /// Of the lanes that nobody has stopped.
  std::optional<Time> oldest_due_at;
};

}  // namespace hookspool
