// The routes that put failures right: retrying, cancelling or dismissing one delivery, and
// replaying a period of events to an endpoint.

#include <algorithm>
#include <array>
#include <memory>
#include <sstream>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "hookspool/api/registration.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/api/visibility.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/dispatch/upkeep/replay.hpp"
#include "hookspool/store/group_commit.hpp"
#include "listing.hpp"
#include "replay_parts.hpp"

namespace hookspool::routes {
namespace {

constexpr auto replay_fields =
    std::to_array<std::string_view>({"since", "until", "which", "dry_run", "limit", "cursor"});

void respond_with_delivery(Call& call) {
  if (const auto shown = get_delivery(call); !shown) call.respond(problem(shown.error()));
}

void act_on_own(const std::shared_ptr<Call>& call, DeliveryId id, DeliveryAction action) {
  // An earlier copy of the request has made the change, but did not get to answer.
  if (!call->audit->earlier_progress().empty()) {
    respond_with_delivery(*call);
    return;
  }
  call->services.store.call_for(
      call->caller.tenant,
      [id, action, &clock = call->services.clock,
       record = call->audit->record_step(call->services, "done")](Store& store) {
        return store.upkeep().act_on(id, action, clock.now(), record);
      },
      [call](const Result<LaneId>& lane) {
        lane ? respond_with_delivery(*call) : call->respond(problem(lane.error()));
        if (lane) call->services.dispatcher.reconsider(*lane);
      });
}

Result<> act_on(Call& given, DeliveryAction action) {
  const auto id = DeliveryId::parse(given.id);
  if (!id) return not_found("delivery", given.id);
  const auto call = std::make_shared<Call>(std::move(given));
  const Services& services = call->services;
  services.log_thread.call(
      call->caller.tenant,
      [&log = services.log, id = *id, caller = call->caller]() -> Result<Delivery> {
        auto found = HS_TRY(log.find_delivery(id));
        if (!found || !show_to(caller, found->delivery)) return not_found("delivery", id.text());
        return std::move(found->delivery);
      },
      [call, action](const Result<Delivery>& delivery) {
        if (!delivery) {
          call->respond(problem(delivery.error()));
          return;
        }
        call->audit->set_tenant(delivery->tenant);
        act_on_own(call, delivery->id, action);
      });
  return {};
}

Result<ReplayRequest> read_replay(const Fields& fields, EndpointId endpoint, Time now) {
  const auto since = HS_TRY(fields.read("since", parse_time));
  if (!since) return missing_field("since", R"("since": "2026-05-11T00:00:00Z")");
  const auto which = HS_TRY(fields.read("which", parse_enum<ReplayOf>));
  if (!which) return missing_field("which", R"("which": "failed", or "missing" or "all")");
  const auto until = HS_TRY(fields.read("until", parse_time));
  if (until && *until < *since)
    return in_field("until", {.detail = "This is before `since`. Swap them."});

  // The period never ends later than now, or a replay could chase new events for ever.
  ReplayRequest request{.endpoint = endpoint,
                        .since = *since,
                        .until = std::min(until.value_or(now), now),
                        .which = *which};
  request.is_dry_run = HS_TRY(read_flag(fields, "dry_run"));
  request.limit = HS_TRY(fields.whole_number("limit", 1, 1'000'000'000));
  request.start.cursor = HS_TRY(read_cursor<EventId>(fields));
  return request;
}

/// Has each step stored with the point that it reaches. If the replay is interrupted, a repeat
/// with the same idempotency key goes on from there, and so sends no event twice.
void make_resumable(ReplayRequest& request, const Call& call) {
  std::istringstream earlier{std::string(call.audit->earlier_progress())};
  ReplayProgress reached;
  std::string cursor;
  if (std::int64_t until = 0; earlier >> until >> reached.count >> reached.scanned >> cursor) {
    reached.cursor = EventId::parse(cursor);
    request.start = reached;
    request.until = Time(Duration(until));
  }
  request.record_step = [&services = call.services, audit = call.audit,
                         until = request.until](const ReplayProgress& after) {
    return audit->record_step(
        services, fmt::format("{} {} {} {}", until.time_since_epoch().count(), after.count,
                              after.scanned, after.cursor.value_or(EventId()).text()));
  };
}

}  // namespace

Result<> retry_delivery(Call& call) {
  return act_on(call, DeliveryAction::retry);
}

Result<> cancel_delivery(Call& call) {
  return act_on(call, DeliveryAction::cancel);
}

Result<> dismiss_delivery(Call& call) {
  return act_on(call, DeliveryAction::dismiss);
}

Result<> replay_endpoint(Call& call) {
  const Services& services = call.services;
  const auto* endpoint = HS_TRY(find_endpoint(services.registry.directory(), call.id));
  const auto body = HS_TRY(call.take_text());
  const auto fields = HS_TRY(fields_of(body, replay_fields, services.rules.limits));
  auto request = HS_TRY(read_replay(fields, endpoint->id, services.clock.now()));
  if (request.is_dry_run) call.audit->waive();
  make_resumable(request, call);
  replay(replay_parts_of(services), request,
         [respond = std::move(call.respond)](const Result<ReplayProgress>& done) {
           respond(done ? json_response(200, {{"count", done->count},
                                              {"scanned", done->scanned},
                                              {"next_cursor", done->cursor}})
                        : problem(done.error()));
         });
  return {};
}

}  // namespace hookspool::routes
