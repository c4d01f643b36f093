#include "hookspool/dispatch/queue_report.hpp"

#include <algorithm>
#include <tuple>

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

LaneActivity find_activity(LaneId lane, const Dispatcher& dispatcher, const Node* node) {
  if (node == nullptr || node->holds(lane)) {
    const auto* throttle = dispatcher.throttle_of(lane);
    return throttle != nullptr ? activity_of(*throttle) : LaneActivity();
  }
  const auto* owner = node->owner_of(lane);
  return owner != nullptr && owner->lanes.contains(lane) ? owner->lanes.at(lane) : LaneActivity();
}

}  // namespace

LaneActivity activity_of(const Throttle& throttle) {
  return {.state = state_of(throttle), .in_flight = throttle.in_flight()};
}

EndpointReport EndpointReport::of(const Directory& directory, std::string_view tenant,
                                  const CertificateWatch& certificates, Time now) {
  EndpointReport report;
  const auto add = [&](const Endpoint& endpoint) {
    ++report.counts[endpoint.state];
    if (!endpoint.disabled_reason.empty()) report.auto_disabled.push_back(&endpoint);
    if (const auto* certificate = certificates.find_expiring(endpoint.id, now))
      report.expiring.push_back({.endpoint = &endpoint, .certificate = certificate});
  };
  if (tenant.empty()) {
    for (const auto& [id, endpoint] : directory.endpoints()) add(endpoint);
  } else {
    for (const auto* endpoint : directory.endpoints_of(tenant)) add(*endpoint);
  }
  std::ranges::sort(report.auto_disabled, std::greater(),
                    [](const Endpoint* one) { return std::tuple(one->updated_at, one->id); });
  std::ranges::sort(report.expiring, {}, [](const Expiring& one) {
    return std::tuple(one.certificate->not_after, one.endpoint->id);
  });
  return report;
}

QueueReport QueueReport::of(std::vector<LaneSummary> stored, const Directory& directory,
                            const Dispatcher& dispatcher, const Node* node, Time now) {
  std::ranges::sort(stored, std::greater(), [](const LaneSummary& one) {
    return std::tuple(one.pending, one.exceptions, one.lane);
  });
  QueueReport report;
  report.lanes.reserve(stored.size());
  for (auto& summary : stored) {
    const auto id = summary.lane.endpoint();
    const auto* endpoint = id ? directory.find_endpoint(*id) : nullptr;
    const auto activity = find_activity(summary.lane, dispatcher, node);
    const auto* tenant = directory.tenant_of(summary.lane);
    const auto state = state_of(tenant, endpoint, activity.state);
    const auto* owner = node != nullptr ? node->owner_of(summary.lane) : nullptr;
    const auto due = summary.next_attempt_at <= now ? summary.next_attempt_at : std::nullopt;
    report.pending += summary.pending;
    report.exceptions += summary.exceptions;
    if (due && state < LaneState::paused)
      report.oldest_due_at = std::min(*due, report.oldest_due_at.value_or(*due));
    report.lanes.push_back(
        {.stored = std::move(summary),
         .endpoint = endpoint,
         .tenant = tenant,
         .state = state,
         .in_flight = activity.in_flight,
         .oldest_due_at = due,
         .node = owner != nullptr ? std::optional(owner->identity.id) : std::nullopt});
  }
  return report;
}

}  // namespace hookspool
