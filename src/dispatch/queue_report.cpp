#include "hookspool/dispatch/queue_report.hpp"

#include <algorithm>
#include <tuple>

namespace hookspool {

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

QueueReport QueueReport::of(std::vector<LaneSummary> stored, const LaneConditions& conditions) {
  std::ranges::sort(stored, std::greater(), [](const LaneSummary& one) {
    return std::tuple(one.pending, one.exceptions, one.lane);
  });
  const Node* node = conditions.node;
  QueueReport report;
  report.lanes.reserve(stored.size());
  for (auto& summary : stored) {
    auto& lane = report.lanes.emplace_back(Lane{conditions.of(summary.lane)});
    if (const auto* owner = node != nullptr ? node->owner_of(summary.lane) : nullptr)
      lane.node = owner->identity.id;
    if (summary.next_attempt_at <= conditions.now.utc) lane.oldest_due_at = summary.next_attempt_at;
    report.pending += summary.pending;
    report.exceptions += summary.exceptions;
    if (const auto& due = lane.oldest_due_at; due && lane.state < LaneState::paused)
      report.oldest_due_at = std::min(*due, report.oldest_due_at.value_or(*due));
    lane.stored = std::move(summary);
  }
  return report;
}

}  // namespace hookspool
