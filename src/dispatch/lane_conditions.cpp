#include "hookspool/dispatch/lane_conditions.hpp"

#include <chrono>

#include "hookspool/dispatch/cluster/node.hpp"
#include "hookspool/dispatch/dispatcher.hpp"

namespace hookspool {
namespace {

LaneState state_of(const Tenant* tenant, const Endpoint* endpoint, LaneState receiver_state) {
  if (tenant == nullptr) return LaneState::deleted;
  if (endpoint != nullptr && endpoint->state == EndpointState::paused) return LaneState::paused;
  if (endpoint != nullptr && endpoint->state == EndpointState::disabled) return LaneState::disabled;
  return receiver_state;
}

LaneState state_of(const Throttle& throttle) {
  if (throttle.is_suspended()) return LaneState::suspended;
  if (throttle.is_suspended_or_held()) return LaneState::held;
  return throttle.failing_since() ? LaneState::failing : LaneState::active;
}

LaneActivity find_activity(LaneId lane, const LaneConditions& all) {
  if (all.node == nullptr || all.node->holds(lane)) {
    const auto* throttle = all.dispatcher.throttle_of(lane);
    return throttle != nullptr ? activity_of(*throttle, all.now) : LaneActivity();
  }
  const auto* owner = all.node->owner_of(lane);
  return owner != nullptr && owner->lanes.contains(lane) ? owner->lanes.at(lane) : LaneActivity();
}

}  // namespace

LaneActivity activity_of(const Throttle& throttle, Moment now) {
  LaneActivity activity{.state = state_of(throttle),
                        .in_flight = throttle.in_flight(),
                        .last_failed = throttle.last_failed()};
  // The time is rounded, so that it stays the same from one of a node's reports to the next.
  if (const Duration start = throttle.next_start(); start > now.uptime)
    activity.next_start = std::chrono::ceil<std::chrono::seconds>(now.utc + (start - now.uptime));
  return activity;
}

LaneCondition LaneConditions::of(LaneId lane) const {
  const auto id = lane.endpoint();
  LaneCondition condition{.endpoint = id ? directory.find_endpoint(*id) : nullptr,
                          .tenant = directory.tenant_of(lane),
                          .activity = find_activity(lane, *this)};
  condition.state = state_of(condition.tenant, condition.endpoint, condition.activity.state);
  if (condition.activity.next_start <= now.utc) condition.activity.next_start.reset();
  return condition;
}

}  // namespace hookspool
