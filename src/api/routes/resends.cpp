// The route that sends one event to one endpoint, once.

#include <array>
#include <memory>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "hookspool/api/registration.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/store/group_commit.hpp"
#include "listing.hpp"

namespace hookspool::routes {
namespace {

constexpr auto resend_fields = std::to_array<std::string_view>({"event_id"});

/// Returns the event's delivery to the endpoint, if it has one.
Result<std::optional<DeliveryId>> check_resend(LogReader& log, const Resend& request,
                                               std::int64_t first_tick) {
  const auto events = HS_TRY(log.find_events({&request.event, 1}));
  if (events.empty() || events.front().tenant != request.tenant || request.event.tick < first_tick)
    return not_found("event", request.event.text());
  if (const auto only = events.front().only_endpoint; only && *only != request.endpoint) {
    return fail(Code::conflict,
                fmt::format("This event was submitted for the endpoint {} alone. Submit it again "
                            "for this one.",
                            only->text()));
  }
  DeliveryFilter its{LogFilter{.limit = 1}};
  its.endpoint = request.endpoint;
  its.event = request.event;
  const auto deliveries = HS_TRY(log.list_deliveries(its));
  return deliveries.empty() ? std::nullopt : std::optional(deliveries.front().id);
}

void respond_with_resent(Call& call, DeliveryId id) {
  call.id = id.text();
  if (const auto shown = get_delivery(call); !shown) call.respond(problem(shown.error()));
}

void store_resend(const std::shared_ptr<Call>& call, Resend request) {
  const Services& services = call->services;
  request.new_delivery = {services.ids.next(services.clock.now())};
  request.record = call->audit->record_step(services, "done");
  services.store.call_for(
      request.tenant,
      [request, &clock = services.clock](Store& store) {
        return store.upkeep().resend(request, clock.now());
      },
      [call, lane = LaneId::of(request.endpoint)](const Result<DeliveryId>& id) {
        id ? respond_with_resent(*call, *id) : call->respond(problem(id.error()));
        if (id) call->services.dispatcher.reconsider(lane);
      });
}

}  // namespace

Result<> resend_event(Call& call) {
  const Services& services = call.services;
  const Directory& directory = services.registry.directory();
  const auto* endpoint = HS_TRY(find_endpoint(directory, call.id));
  const Tenant& tenant = directory.tenant_of(*endpoint);
  const auto body = HS_TRY(call.take_text());
  const auto fields = HS_TRY(fields_of(body, resend_fields, services.rules.limits));
  const auto event = HS_TRY(read_id<EventId>(fields, "event_id"));
  if (!event) return missing_field("event_id", R"("event_id": "evt_...")");

  const Resend request{.event = *event,
                       .endpoint = endpoint->id,
                       .tenant = tenant.id,
                       .max_pending = tenant.quota.pending};
  const auto waiting = std::make_shared<Call>(std::move(call));
  services.log_thread.call(
      waiting->caller.tenant,
      [&log = services.log, request, first_tick = tenant.first_tick] {
        return check_resend(log, request, first_tick);
      },
      [waiting, request](const Result<std::optional<DeliveryId>>& known) {
        if (!known) {
          waiting->respond(problem(known.error()));
        } else if (*known && !waiting->audit->earlier_progress().empty()) {
          // An earlier copy of the request has made the change, but did not get to answer.
          respond_with_resent(*waiting, **known);
        } else {
          store_resend(waiting, request);
        }
      });
  return {};
}

}  // namespace hookspool::routes
