#include <array>
#include <optional>
#include <span>
#include <string_view>

#include "hookspool/core/enum_names.hpp"
#include "listing.hpp"
#include "routes.hpp"

namespace hookspool::routes {
namespace {

constexpr auto delivery_parameters =
    std::to_array<std::string_view>({"limit", "cursor", "tenant", "type", "reference", "since",
                                     "until", "state", "endpoint", "event"});

constexpr auto event_parameters = std::span(delivery_parameters).first<7>();

/// Its limit is one more than was asked for, which tells whether there is a next page.
template <class Id>
Result<LogFilter> read_filter(const Fields& query) {
  LogFilter filter;
  filter.tenant = HS_TRY(query.label("tenant"));
  filter.type = HS_TRY(query.label("type"));
  filter.reference = HS_TRY(query.read("reference", parse_reference)).value_or("");
  filter.since = HS_TRY(query.read("since", parse_time));
  filter.until = HS_TRY(query.read("until", parse_time));
  filter.before = HS_TRY(read_cursor<Id>(query));
  filter.limit = HS_TRY(read_limit(query)) + 1;
  return filter;
}

std::string_view tenant_of(const EventDetail& detail) {
  return detail.event.tenant;
}

std::string_view tenant_of(const DeliveryDetail& detail) {
  return detail.delivery.tenant;
}

template <class Id, class Detail>
Result<> get_one(Call& call, std::string_view noun,
                 Result<std::optional<Detail>> (LogReader::*find)(Id)) {
  const auto parsed = Id::parse(call.id);
  if (!parsed) return not_found(noun, call.id);
  call.read_log(
      [id = *parsed, noun, find, caller = call.caller](LogReader& log) -> Result<Response> {
        const auto detail = HS_TRY((log.*find)(id));
        if (!detail || !caller.may_see(tenant_of(*detail))) return not_found(noun, id.text());
        return json_response(200, view(*detail));
      });
  return {};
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
  const auto filter = HS_TRY(read_filter<EventId>(query));
  call.read_log([filter](LogReader& log) -> Result<Response> {
    const auto events = HS_TRY(log.list_events(filter));
    return list_response(events, filter.limit - 1);
  });
  return {};
}

Result<> list_deliveries(Call& call) {
  const auto query = HS_TRY(call.query(delivery_parameters));
  auto common = HS_TRY(read_filter<DeliveryId>(query));
  DeliveryFilter filter{std::move(common)};
  filter.state = HS_TRY(query.read("state", parse_enum<DeliveryState>));
  filter.endpoint = HS_TRY(read_id<EndpointId>(query, "endpoint"));
  filter.event = HS_TRY(read_id<EventId>(query, "event"));
  call.read_log([filter](LogReader& log) -> Result<Response> {
    const auto deliveries = HS_TRY(log.list_deliveries(filter));
    return list_response(deliveries, filter.limit - 1);
  });
  return {};
}

}  // namespace hookspool::routes
