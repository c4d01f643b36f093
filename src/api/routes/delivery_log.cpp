#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "hookspool/api/views.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/dispatch/attempt/resolved_destination.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/store/log_reader.hpp"
#include "listing.hpp"
#include "routes.hpp"
#include "visibility.hpp"

namespace hookspool::routes {
namespace {

constexpr auto delivery_parameters =
    std::to_array<std::string_view>({"limit", "cursor", "tenant", "type", "reference", "since",
                                     "until", "endpoint", "event", "state"});
constexpr auto exception_parameters = std::span(delivery_parameters).first<9>();
constexpr auto event_parameters = std::span(delivery_parameters).first<7>();

/// The filter's limit is one more than was asked for. The extra record tells whether
/// there is a next page.
template <class Id>
Result<LogFilter> read_filter(const Call& call, const Fields& query) {
  LogFilter filter;
  filter.tenant = HS_TRY(call.tenant_in(query));
  filter.type = HS_TRY(query.label("type"));
  filter.reference = HS_TRY(query.read("reference", parse_reference)).value_or("");
  filter.since = HS_TRY(query.read("since", parse_time));
  filter.until = HS_TRY(query.read("until", parse_time));
  filter.before = HS_TRY(read_cursor<Id>(query));
  filter.limit = HS_TRY(read_limit(query)) + 1;
  return filter;
}

template <class Id, class Detail>
Result<> get_one(Call& call, std::string_view noun,
                 Result<std::optional<Detail>> (LogReader::*find)(Id)) {
  const auto parsed = Id::parse(call.id);
  if (!parsed) return not_found(noun, call.id);
  call.read_log(
      [id = *parsed, noun, find, caller = call.caller](LogReader& log) -> Result<Response> {
        auto detail = HS_TRY((log.*find)(id));
        if (!detail || !show_to(caller, *detail)) return not_found(noun, id.text());
        return json_response(200, view(*detail));
      });
  return {};
}

Result<> list_deliveries(Call& call, bool only_exceptions) {
  const auto query = HS_TRY(
      call.query(only_exceptions ? Fields::Names(exception_parameters) : delivery_parameters));
  auto common = HS_TRY(read_filter<DeliveryId>(call, query));
  DeliveryFilter filter{std::move(common)};
  filter.state = HS_TRY(query.read("state", parse_enum<DeliveryState>));
  filter.endpoint = HS_TRY(read_id<EndpointId>(query, "endpoint"));
  filter.event = HS_TRY(read_id<EventId>(query, "event"));
  filter.only_exceptions = only_exceptions;
  call.read_log([filter, caller = call.caller](LogReader& log) -> Result<Response> {
    const auto deliveries = shown_to(caller, HS_TRY(log.list_deliveries(filter)));
    return list_response(deliveries, filter.limit - 1);
  });
  return {};
}

/// A delivery, and when its last attempt started.
using Sent = std::pair<DueDelivery, std::optional<Time>>;

Result<Sent> find_sent(LogReader& log, DeliveryId id, const Caller& caller) {
  const auto delivery = HS_TRY(log.find_for_sending(id));
  auto detail = HS_TRY(log.find_delivery(id));
  if (!delivery || !detail || !show_to(caller, *detail)) return not_found("delivery", id.text());
  return Sent(*delivery, detail->attempts.empty()
                             ? std::nullopt
                             : std::optional(detail->attempts.back().started_at));
}

Result<Response> show_request(const Services& services, const DueDelivery& delivery, Time at) {
  if (delivery.event->erased_at)
    return fail(Code::conflict,
                "Its event's data has been erased, so the request cannot be rebuilt.");
  const Directory& directory = services.registry.directory();
  const auto* tenant = directory.owner_of(delivery.event->tenant, delivery.event->id);
  const auto* endpoint = directory.find_endpoint(delivery.lane.endpoint().value_or(EndpointId()));
  if (tenant == nullptr || (endpoint == nullptr && !delivery.callback))
    return fail(Code::conflict,
                "Its endpoint or tenant has been deleted, so the request cannot be rebuilt.");
  const auto resolved =
      HS_TRY(endpoint != nullptr
                 ? resolve_destination(*endpoint, *tenant, services.profiles, at)
                 : resolve_destination(*delivery.callback, *tenant, services.profiles, at));
  auto message = resolved.render_masked(
      resolved.facts(*delivery.event, delivery.id, std::max(delivery.attempt_count, 1), at));
  if (!message) return fail(Code::conflict, "There is no request. " + message.error().detail);
  return json_response(200, view(resolved.destination.url, *message));
}

}  // namespace

Result<> get_event(Call& call) {
  return get_one(call, "event", &LogReader::find_event);
}

Result<> get_delivery(Call& call) {
  return get_one(call, "delivery", &LogReader::find_delivery);
}

Result<> list_events(Call& call) {
  const auto query = HS_TRY(call.query(event_parameters));
  const auto filter = HS_TRY(read_filter<EventId>(call, query));
  call.read_log([filter, caller = call.caller](LogReader& log) -> Result<Response> {
    const auto events = shown_to(caller, HS_TRY(log.list_events(filter)));
    return list_response(events, filter.limit - 1);
  });
  return {};
}

Result<> list_deliveries(Call& call) {
  return list_deliveries(call, false);
}

Result<> list_exceptions(Call& call) {
  return list_deliveries(call, true);
}

Result<> get_request(Call& call) {
  const auto parsed = DeliveryId::parse(call.id);
  if (!parsed) return not_found("delivery", call.id);
  call.read_log_then(
      [id = *parsed, caller = call.caller](LogReader& log) { return find_sent(log, id, caller); },
      [&services = call.services](const Sent& sent) {
        return show_request(services, sent.first, sent.second.value_or(services.clock.now()));
      });
  return {};
}

}  // namespace hookspool::routes
