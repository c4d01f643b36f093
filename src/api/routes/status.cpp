// The routes that tell how the daemon is doing.

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <set>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/api/metrics.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/api/status_views.hpp"
#include "hookspool/dispatch/cluster/node.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/outbox/outboxes.hpp"
#include "hookspool/store/log_reader.hpp"
#include "hookspool/store/summary_reader.hpp"
#include "listing.hpp"
#include "window.hpp"

namespace hookspool::routes {
namespace {

constexpr auto queue_parameters = std::to_array<std::string_view>({"limit"});
constexpr auto activity_parameters = std::to_array<std::string_view>({"window"});

struct StoredLanes {
  std::vector<LaneSummary> all;
  /// For a tenant's key, the lanes that have its exceptions. The directory no longer knows whose
  /// lane a deleted endpoint's is.
  std::set<LaneId> with_own_exceptions;
};

Result<StoredLanes> read_lanes(LogReader& log, const Caller& caller) {
  constexpr std::size_t most_groups = 1000;
  StoredLanes lanes;
  lanes.all = HS_TRY(log.summarize_lanes());
  if (caller.tenant.empty()) return lanes;
  const GroupFilter own{
      .tenant = caller.tenant, .first_tick = caller.first_tick, .limit = most_groups};
  for (const auto& group : HS_TRY(log.summaries().list_groups(own)))
    lanes.with_own_exceptions.insert(group.id.lane);
  return lanes;
}

void respond_with_queue(Call& call, std::function<Response(const QueueReport&, Time)> show) {
  call.read_log_then([caller = call.caller](LogReader& log) { return read_lanes(log, caller); },
                     [&services = call.services, caller = call.caller,
                      show = std::move(show)](StoredLanes lanes) -> Result<Response> {
                       std::erase_if(lanes.all, [&](const LaneSummary& summary) {
                         const auto* tenant = services.registry.directory().tenant_of(summary.lane);
                         return !caller.may_see(tenant != nullptr ? tenant->id : "") &&
                                !lanes.with_own_exceptions.contains(summary.lane);
                       });
                       const Time now = services.clock.now();
                       const Directory& directory = services.registry.directory();
                       auto queue =
                           QueueReport::of(std::move(lanes.all), lane_conditions(services));
                       queue.endpoints = EndpointReport::of(
                           directory, caller.tenant, services.dispatcher.certificates(), now);
                       return show(queue, now);
                     });
}

/// The smallest round step that divides the window into at most 120 steps.
Duration step_for(Duration window) {
  constexpr std::int64_t most_steps = 120;
  constexpr auto steps = std::to_array<Duration>({1min, 5min, 15min, 1h, 3h, 6h});
  return *std::ranges::find_if(steps, [&](Duration step) { return step * most_steps >= window; });
}

}  // namespace

Result<> get_queue(Call& call) {
  const auto query = HS_TRY(call.query(queue_parameters));
  const auto limit = HS_TRY(read_limit(query));
  respond_with_queue(call, [limit](const QueueReport& queue, Time) {
    return json_response(200, view(queue, limit));
  });
  return {};
}

Result<> list_outboxes(Call& call) {
  call.respond(json_response(200, view(call.services.outboxes.reports())));
  return {};
}

Result<> list_nodes(Call& call) {
  const auto list = [](Call& asked) {
    respond_with_queue(asked, [node = asked.services.node](const QueueReport& queue, Time) {
      return json_response(200, view(node, queue));
    });
  };
  if (call.services.node == nullptr) {
    list(call);
  } else {
    const auto kept = std::make_shared<Call>(std::move(call));
    kept->services.node->when_known([kept, list] { list(*kept); });
  }
  return {};
}

Result<> get_metrics(Call& call) {
  respond_with_queue(call, [&services = call.services](const QueueReport& queue, Time now) {
    services.metrics.note_outboxes(services.outboxes.reports(), now);
    return Response{.content_type = "text/plain; version=0.0.4; charset=utf-8",
                    .body = services.metrics.scrape(queue, services.dispatcher.in_flight(), now)};
  });
  return {};
}

Result<> get_activity(Call& call) {
  const auto query = HS_TRY(call.query(activity_parameters));
  const auto window = HS_TRY(read_window(query));
  const Duration step = step_for(window);
  const auto count = (window + step - 1us) / step;
  // The last step is the one that is under way.
  const Time start(((call.services.clock.now().time_since_epoch() / step) - count + 1) * step);
  call.read_log([=](LogReader& log) -> Result<Response> {
    const auto spans = HS_TRY(log.read_activity(start, step, static_cast<std::size_t>(count)));
    return json_response(200, view(spans, step));
  });
  return {};
}

}  // namespace hookspool::routes
