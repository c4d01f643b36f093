// The routes that make waiting retries due at once.

#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "hookspool/api/registration.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/core/http/unclear_url.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/store/log_reader.hpp"

namespace hookspool::routes {
namespace {

constexpr auto flush_fields = std::to_array<std::string_view>({"origin"});

/// A flush takes several commits, so its audit entry goes first.
void flush_lanes(Call& call, std::vector<LaneId> lanes) {
  call.audit->record_first(
      call.services, "begun",
      [&dispatcher = call.services.dispatcher, lanes = std::move(lanes),
       respond = std::move(call.respond)](const Result<>& recorded) {
        if (!recorded) {
          respond(problem(recorded.error()));
          return;
        }
        dispatcher.flush(lanes, [respond](const Result<std::size_t>& count) {
          respond(count ? json_response(200, {{"count", *count}}) : problem(count.error()));
        });
      });
}

Result<std::vector<LaneId>> find_callback_lanes(LogReader& log, TenantMark tenant) {
  std::vector<LaneId> lanes;
  for (const auto& summary : HS_TRY(log.summarize_lanes())) {
    if (!summary.lane.endpoint() && summary.lane.tenant() == tenant) lanes.push_back(summary.lane);
  }
  return lanes;
}

}  // namespace

Result<> flush_endpoint(Call& call) {
  const auto* endpoint = HS_TRY(find_endpoint(call.services.registry.directory(), call.id));
  flush_lanes(call, {LaneId::of(endpoint->id)});
  return {};
}

Result<> flush_callbacks(Call& call) {
  const Services& services = call.services;
  const auto tenant = HS_TRY(find_tenant(services.registry.directory(), call.id))->mark();
  const auto body = HS_TRY(call.take_text());
  const auto fields = HS_TRY(fields_of(body, flush_fields, services.rules.limits));
  if (const auto url = HS_TRY(fields.read("origin", parse_clear_url))) {
    std::vector lanes{LaneId::of_callbacks(tenant, url->origin)};
    // An earlier release gave each spelling of an origin a lane of its own.
    if (url->written_origin() != url->origin)
      lanes.push_back(LaneId::of_callbacks(tenant, url->written_origin()));
    flush_lanes(call, std::move(lanes));
    return {};
  }
  const auto waiting = std::make_shared<Call>(std::move(call));
  services.log_thread.call(
      waiting->caller.tenant,
      [&log = services.log, tenant] { return find_callback_lanes(log, tenant); },
      [waiting](Result<std::vector<LaneId>> lanes) {
        lanes ? flush_lanes(*waiting, *std::move(lanes)) : waiting->respond(problem(lanes.error()));
      });
  return {};
}

}  // namespace hookspool::routes
