#include "hookspool/dispatch/queue_report.hpp"

#include <algorithm>
#include <tuple>

namespace hookspool {
namespace {

LaneState state_of(LaneId lane, const Endpoint* endpoint, const Throttle* throttle) {
  if (lane.endpoint() && endpoint == nullptr) return LaneState::deleted;
  if (endpoint != nullptr && endpoint->state == EndpointState::paused) return LaneState::paused;
  if (endpoint != nullptr && endpoint->state == EndpointState::disabled) return LaneState::disabled;
  if (throttle == nullptr) return LaneState::active;
  if (throttle->is_suspended()) return LaneState::suspended;
  if (throttle->is_resting()) return LaneState::held;
  return throttle->failing_since() ? LaneState::failing : LaneState::active;
}

}  // namespace

QueueReport QueueReport::of(std::vector<LaneSummary> stored, const Directory& directory,
                            const Dispatcher& dispatcher, Time now) {
  std::ranges::sort(stored, std::greater(), [](const LaneSummary& one) {
    return std::tuple(one.pending, one.exceptions, one.lane);
  });
  QueueReport report;
  report.lanes.reserve(stored.size());
  for (auto& summary : stored) {
    const auto id = summary.lane.endpoint();
    const auto* endpoint = id ? directory.find_endpoint(*id) : nullptr;
    const auto* throttle = dispatcher.throttle_of(summary.lane);
    const auto state = state_of(summary.lane, endpoint, throttle);
    const auto due = summary.next_attempt_at <= now ? summary.next_attempt_at : std::nullopt;
    report.pending += summary.pending;
    report.exceptions += summary.exceptions;
    if (due && state < LaneState::paused)
      report.oldest_due_at = std::min(*due, report.oldest_due_at.value_or(*due));
    report.lanes.push_back({.stored = std::move(summary),
                            .endpoint = endpoint,
                            .state = state,
                            .in_flight = throttle != nullptr ? throttle->in_flight() : 0,
                            .oldest_due_at = due});
  }
  return report;
}

}  // namespace hookspool
