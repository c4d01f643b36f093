#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "hookspool/api/routes.hpp"
#include "hookspool/api/views.hpp"
#include "hookspool/api/visibility.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/dispatch/attempt/resolved_destination.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/store/log_search.hpp"
#include "listing.hpp"
#include "log_parameters.hpp"

namespace hookspool::routes {
namespace {

constexpr auto delivery_parameters = std::to_array<std::string_view>(
    {"limit", "cursor", "tenant", "type", "reference", "since", "until", "search", "channel",
     "order", "endpoint", "event", "state"});
constexpr auto exception_parameters = std::span(delivery_parameters).first<12>();
constexpr auto event_parameters =
    std::to_array<std::string_view>({"limit", "cursor", "tenant", "type", "reference", "since",
                                     "until", "search", "channel", "order", "unmatched"});

/// A cursor is the id of the record after which the list goes on. It has this in front while the
/// list is still among a search's whole matches.
constexpr std::string_view whole_matches_mark = "whole_";

template <class Id>
Result<std::pair<LogFilter, LogSearch>> read_search(const Call& call, const Fields& query) {
  auto read = HS_TRY(read_log_parameters(call, query));
  LogSearch& search = read.search;
  search.text = HS_TRY(query.label("search"));
  const auto parse_cursor = [&](std::string_view text) -> Result<Id> {
    search.resumes_whole_matches = !search.text.empty() && text.starts_with(whole_matches_mark);
    if (search.resumes_whole_matches) text.remove_prefix(whole_matches_mark.size());
    if (const auto id = Id::parse(text)) return *id;
    return bad_cursor();
  };
  const std::optional<IdBits> cursor = HS_TRY(query.read("cursor", parse_cursor));
  if (read.is_oldest_first) {
    read.filter.after = cursor.value_or(IdBits());
  } else {
    read.filter.before = cursor;
  }
  return std::pair(std::move(read.filter), std::move(search));
}

/// `items` are the page's items as the caller is to see them.
template <class Item>
Response search_response(const SearchPage<Item>& page, const Json& items) {
  Json cursor;
  if (page.next) {
    cursor = std::string(page.resumes_whole_matches ? whole_matches_mark : "") +
             format_id(decltype(Item::id)::prefix, *page.next);
  }
  auto body = view_page(items, cursor);
  if (page.searched_until) body.add("searched_until", *page.searched_until);
  return json_response(200, body);
}

JsonObject view_listed(const ListedEvent& event) {
  auto object = view(event);
  object.add("delivery_count", event.delivery_count);
  return object;
}

template <class Id, class Detail>
Result<> get_one(Call& call, std::string_view noun,
                 Result<std::optional<Detail>> (LogReader::*find)(Id)) {
  const auto parsed = Id::parse(call.id);
  if (!parsed) return not_found(noun, call.id);
  call.read_log_then(
      [id = *parsed, noun, find, caller = call.caller](LogReader& log) -> Result<Detail> {
        auto detail = HS_TRY((log.*find)(id));
        if (!detail || !show_to(caller, *detail)) return not_found(noun, id.text());
        return *std::move(detail);
      },
      [&services = call.services](const Detail& detail) -> Result<Response> {
        return json_response(200, view(detail, lane_conditions(services)));
      });
  return {};
}

Result<> list_deliveries(Call& call, bool only_exceptions) {
  const auto query = HS_TRY(
      call.query(only_exceptions ? Fields::Names(exception_parameters) : delivery_parameters));
  auto [common, search] = HS_TRY(read_search<DeliveryId>(call, query));
  DeliveryFilter filter{std::move(common)};
  filter.state = HS_TRY(query.read("state", parse_enum<DeliveryState>));
  filter.endpoint = HS_TRY(read_id<EndpointId>(query, "endpoint"));
  filter.event = HS_TRY(read_id<EventId>(query, "event"));
  filter.only_exceptions = only_exceptions;
  call.read_log_then(
      [filter, search = search](LogReader& log) { return search_log(log, filter, search); },
      [&services = call.services,
       caller = call.caller](SearchPage<Delivery> page) -> Result<Response> {
        const auto lanes = lane_conditions(services);
        const auto deliveries = shown_to(caller, std::move(page.items));
        return search_response(
            page, Json::array(deliveries, [&](auto& item) { return view(item, lanes); }));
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
  auto [filter, search] = HS_TRY(read_search<EventId>(call, query));
  search.only_unmatched = HS_TRY(read_flag(query, "unmatched"));
  call.read_log([filter = filter, search = search,
                 caller = call.caller](LogReader& log) -> Result<Response> {
    auto page = HS_TRY(search_log(log, filter, search));
    return search_response(page, Json::array(shown_to(caller, std::move(page.items)), view_listed));
  });
  return {};
}

Result<> list_deliveries(Call& call) {
  return list_deliveries(call, false);
}

Result<> list_exceptions(Call& call) {
  if (asks_for_group(call)) return list_exceptions_of_group(call);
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
