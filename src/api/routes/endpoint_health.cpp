#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "hookspool/api/registration.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/api/visibility.hpp"
#include "hookspool/dispatch/lane_conditions.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/store/log_reader.hpp"

namespace hookspool::routes {
namespace {

/// What the log knows of an endpoint.
struct LoggedHealth {
  LaneSummary backlog;
  /// A delivery whose last attempt is the endpoint's last error.
  std::optional<DeliveryDetail> last_failed;
};

/// The deliveries that may have had the lane's last failed attempt. The scheduler knows which it
/// was, unless the daemon has restarted since. The newest deliveries are then the best guess.
Result<std::vector<DeliveryId>> suspects_of(LogReader& log, EndpointId endpoint,
                                            std::optional<DeliveryId> known) {
  constexpr std::size_t most_pending = 200;
  std::vector<DeliveryId> suspects;
  if (known) suspects.push_back(*known);
  for (const auto state : {DeliveryState::pending, DeliveryState::failed}) {
    DeliveryFilter filter{{.limit = state == DeliveryState::pending ? most_pending : 1}};
    filter.state = state;
    filter.endpoint = endpoint;
    const auto newest = HS_TRY(log.list_deliveries(filter));
    const auto tried = std::ranges::find_if(newest, &Delivery::attempt_count);
    if (tried != newest.end()) suspects.push_back(tried->id);
  }
  return suspects;
}

Result<std::optional<DeliveryDetail>> find_last_failed(LogReader& log, EndpointId endpoint,
                                                       std::optional<DeliveryId> known) {
  std::optional<DeliveryDetail> last;
  for (const auto id : HS_TRY(suspects_of(log, endpoint, known))) {
    auto found = HS_TRY(log.find_delivery(id));
    if (!found || found->attempts.empty()) continue;
    if (!last || found->attempts.back().started_at > last->attempts.back().started_at)
      last = std::move(found);
  }
  return last;
}

Result<LoggedHealth> read_health(LogReader& log, const Caller& caller, EndpointId endpoint,
                                 const LaneActivity& activity, bool is_auto_disabled) {
  LoggedHealth health;
  for (auto& summary : HS_TRY(log.summarize_lanes())) {
    if (summary.lane == LaneId::of(endpoint)) health.backlog = std::move(summary);
  }
  // Disabling an endpoint clears its lane's state, and the error that led to it must still show.
  if (activity.state == LaneState::active && !is_auto_disabled) return health;
  health.last_failed = HS_TRY(find_last_failed(log, endpoint, activity.last_failed));
  if (health.last_failed && !show_to(caller, *health.last_failed)) health.last_failed.reset();
  return health;
}

JsonObject view_last_error(const DeliveryDetail& failed) {
  const Attempt& attempt = failed.attempts.back();
  return {{"at", attempt.started_at},
          {"status", attempt.status},
          {"error", attempt.error},
          {"detail", attempt.detail},
          {"delivery_id", failed.delivery.id}};
}

}  // namespace

Result<> get_endpoint_health(Call& call) {
  const Services& services = call.services;
  const auto* endpoint = HS_TRY(find_endpoint(services.registry.directory(), call.id));
  const EndpointId id = endpoint->id;
  call.read_log_then(
      [id, caller = call.caller, activity = lane_conditions(services).of(LaneId::of(id)).activity,
       is_auto_disabled = !endpoint->disabled_reason.empty()](LogReader& log) {
        return read_health(log, caller, id, activity, is_auto_disabled);
      },
      [&services, id](const LoggedHealth& logged) -> Result<Response> {
        const auto lanes = lane_conditions(services);
        const auto lane = lanes.of(LaneId::of(id));
        if (lane.state == LaneState::deleted) return not_found("endpoint", id.text());
        const auto& due_at = logged.backlog.next_attempt_at;
        const auto due_later = due_at > lanes.now.utc ? due_at : std::nullopt;
        const auto& failed = logged.last_failed;
        return json_response(200, {{"state", lane.state},
                                   {"pending", logged.backlog.pending},
                                   {"exceptions", logged.backlog.exceptions},
                                   {"in_flight", lane.activity.in_flight},
                                   {"next_probe_at", lane.next_probe_at(due_later)},
                                   {"held_until", lane.held_until()},
                                   {"last_error", failed ? view_last_error(*failed) : Json()}});
      });
  return {};
}

}  // namespace hookspool::routes
