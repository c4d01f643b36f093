// The routes that make waiting retries due at once.

#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/store/log_reader.hpp"
#include "routes/registration.hpp"
#include "routes/routes.hpp"

namespace hookspool::routes {
namespace {

constexpr auto flush_fields = std::to_array<std::string_view>({"origin"});

void flush_lanes(const Services& services, std::vector<LaneId> lanes, Respond respond) {
  services.dispatcher.flush(
      std::move(lanes), [respond = std::move(respond)](const Result<std::size_t>& count) {
        respond(count ? json_response(200, {{"count", *count}}) : problem(count.error()));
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
  flush_lanes(call.services, {LaneId::of(endpoint->id)}, std::move(call.respond));
  return {};
}

Result<> flush_callbacks(Call& call) {
  const Services& services = call.services;
  const auto tenant = HS_TRY(find_tenant(services.registry.directory(), call.id))->mark();
  const auto body = HS_TRY(call.take_text());
  const auto fields = HS_TRY(fields_of(body, flush_fields, services.rules.limits));
  if (const auto url = HS_TRY(fields.read("origin", Url::parse))) {
    flush_lanes(services, {LaneId::of_callbacks(tenant, url->origin)}, std::move(call.respond));
    return {};
  }
  services.log_thread.call(
      call.caller.tenant,
      [&log = services.log, tenant] { return find_callback_lanes(log, tenant); },
      [&services, respond = std::move(call.respond)](Result<std::vector<LaneId>> lanes) {
        lanes ? flush_lanes(services, *std::move(lanes), respond) : respond(problem(lanes.error()));
      });
  return {};
}

}  // namespace hookspool::routes
