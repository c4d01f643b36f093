#include "hookspool/api/status_views.hpp"

#include <algorithm>
#include <cstdint>
#include <span>

#include "hookspool/api/views.hpp"
#include "hookspool/core/version.hpp"

namespace hookspool {
namespace {

JsonObject view_lane(const QueueReport::Lane& lane) {
  const auto* endpoint = lane.endpoint;
  const auto due_later = lane.oldest_due_at ? std::nullopt : lane.stored.next_attempt_at;
  return {{"endpoint_id", lane.stored.lane.endpoint()},
          {"tenant", lane.tenant != nullptr ? Json(lane.tenant->id) : Json()},
          {"name", endpoint != nullptr ? Json::or_null(endpoint->name) : Json()},
          {"origin", view_origin(endpoint, lane.stored.callback_url)},
          {"state", lane.state},
          {"pending", lane.stored.pending},
          {"exceptions", lane.stored.exceptions},
          {"in_flight", lane.activity.in_flight},
          {"oldest_due_at", lane.oldest_due_at},
          {"next_attempt_at", lane.stored.next_attempt_at},
          {"next_probe_at", lane.next_probe_at(due_later)},
          {"held_until", lane.held_until()},
          {"next_start_at", lane.activity.next_start},
          {"node", lane.node}};
}

JsonObject view_endpoint_briefly(const Endpoint& endpoint) {
  return {{"endpoint_id", endpoint.id},
          {"tenant", endpoint.tenant},
          {"name", Json::or_null(endpoint.name)},
          {"origin", endpoint.destination.url.origin}};
}

JsonObject view_auto_disabled(const Endpoint* endpoint) {
  auto shown = view_endpoint_briefly(*endpoint);
  shown.add("disabled_reason", endpoint->disabled_reason);
  return shown;
}

JsonObject view_expiring(const EndpointReport::Expiring& expiring) {
  auto shown = view_endpoint_briefly(*expiring.endpoint);
  shown.add("subject", expiring.certificate->subject);
  shown.add("expires_at", expiring.certificate->not_after);
  return shown;
}

JsonObject view_endpoint_report(const EndpointReport& report) {
  constexpr std::size_t most_listed = 10;
  const auto first_of = [](const auto& all) {
    return std::span(all).first(all.size() < most_listed ? all.size() : most_listed);
  };
  return {{"active", report.count_in(EndpointState::active)},
          {"paused", report.count_in(EndpointState::paused)},
          {"disabled", report.count_in(EndpointState::disabled)},
          {"auto_disabled", report.auto_disabled.size()},
          {"first_auto_disabled", Json::array(first_of(report.auto_disabled), view_auto_disabled)},
          {"expiring_certificates", report.expiring.size()},
          {"first_expiring", Json::array(first_of(report.expiring), view_expiring)}};
}

JsonObject view_node(const NodeRecord& node, NodeId self, const QueueReport& queue) {
  std::int64_t lanes = 0;
  std::int64_t pending = 0;
  std::size_t in_flight = 0;
  for (const auto& lane : queue.lanes) {
    if (lane.node != node.identity.id || lane.stored.pending == 0) continue;
    ++lanes;
    pending += lane.stored.pending;
    in_flight += lane.activity.in_flight;
  }
  return {{"id", node.identity.id},
          {"host", node.identity.host},
          {"pid", node.identity.pid},
          {"version", node.identity.version},
          {"state", node.state},
          {"problem", Json::or_null(node.problem)},
          {"is_self", node.identity.id == self},
          {"started_at", node.started_at},
          {"renewed_at", node.renewed_at},
          {"slots", node.slots.count()},
          {"lanes", lanes},
          {"pending", pending},
          {"in_flight", in_flight}};
}

JsonObject view_span(const Activity& span) {
  const auto milliseconds = [&](Duration duration) {
    return span.attempts == 0 ? Json() : Json(static_cast<double>(duration.count()) / 1000);
  };
  return {{"start", span.start},
          {"accepted", span.accepted},
          {"attempts", span.attempts},
          {"succeeded", span.succeeded},
          {"failed", span.failed},
          {"mean_ms", milliseconds(span.total_duration / std::max<std::int64_t>(span.attempts, 1))},
          {"max_ms", milliseconds(span.longest)}};
}

JsonObject view_outbox(const OutboxReport& outbox) {
  const auto first_marked = Json::array(outbox.contents.first_marked, [](const MarkedRow& row) {
    return JsonObject{{"id", row.id}, {"error", row.error}};
  });
  return {{"database", outbox.database},
          {"state", outbox.state},
          {"problem", Json::or_null(outbox.problem)},
          {"waiting", outbox.contents.waiting},
          {"waiting_since", outbox.contents.waiting_since},
          {"held_tenants", outbox.held_tenants},
          {"marked", outbox.contents.marked},
          {"first_marked", first_marked}};
}

}  // namespace

JsonObject view(const QueueReport& queue, std::size_t max_lanes) {
  const auto lanes = std::span(queue.lanes).first(std::min(max_lanes, queue.lanes.size()));
  return {{"version", version()},
          {"pending", queue.pending},
          {"exceptions", queue.exceptions},
          {"oldest_due_at", queue.oldest_due_at},
          {"endpoints", view_endpoint_report(queue.endpoints)},
          {"items", Json::array(lanes, view_lane)},
          {"next_cursor", nullptr}};
}

JsonObject view(const Node* self, const QueueReport& queue) {
  if (self == nullptr) return view_page(std::vector<Json>());
  return view_page(Json::array(
      self->nodes(), [&](const NodeRecord& node) { return view_node(node, self->id(), queue); }));
}

JsonObject view(const std::vector<Activity>& spans, Duration step) {
  return {{"step", step}, {"items", Json::array(spans, view_span)}};
}

JsonObject view(const std::vector<OutboxReport>& outboxes) {
  return view_page(Json::array(outboxes, view_outbox));
}

}  // namespace hookspool
