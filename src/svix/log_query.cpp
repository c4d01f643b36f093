#include "log_query.hpp"

#include <array>
#include <ranges>
#include <utility>

#include "input.hpp"

namespace hookspool::svix {
namespace {

constexpr auto log_parameters =
    std::to_array<std::string_view>({"before", "after", "channel", "status", "tag"});

/// Some clients join the types with commas, and others repeat the parameter.
std::vector<std::string> event_types_in(const Request& request) {
  std::vector<std::string> types;
  for (const auto& [name, value] : parse_query(request.query)) {
    if (name != "event_types" && !name.starts_with("event_types[")) continue;
    for (const auto type : std::views::split(value, ','))
      types.emplace_back(type.begin(), type.end());
  }
  return types;
}

}  // namespace

Result<LogQuery> LogQuery::read(const Call& call) {
  const auto* tenant = HS_TRY(application_of(call));
  const auto fields = HS_TRY(query_fields(call.request, log_parameters));
  if (fields.has_value("tag")) {
    return in_field("tag", {.detail = "hookspool keeps no tags, so it cannot filter by one. Use "
                                      "a channel or an event type."});
  }
  LogQuery query;
  query.page = HS_TRY(ListPage::asked_for(call.request, Order::descending));
  query.filter = {.tenant = tenant->id, .limit = query.page.limit()};
  query.filter.since = HS_TRY(fields.read("after", parse_time));
  query.filter.until = HS_TRY(fields.read("before", parse_time));
  query.search.first_tick = tenant->first_tick;
  query.search.bound.stopwatch = steady_stopwatch;
  query.search.types = event_types_in(call.request);
  query.search.channel = HS_TRY(fields.label("channel"));
  if (const auto status = HS_TRY(fields.whole_number("status", 0, number_of(Status::canceled))))
    query.status = static_cast<Status>(*status);
  query.with_content = HS_TRY(query_flag(call.request, "with_content", true));
  return query;
}

Result<std::optional<Event>> read_message(LogReader& log, EventId id, bool with_content) {
  if (with_content) {
    auto found = HS_TRY(log.find_event(id));
    return found ? std::optional(std::move(found->event)) : std::nullopt;
  }
  auto found = HS_TRY(log.find_events({&id, 1}));
  return found.empty() ? std::nullopt : std::optional(std::move(found.front()));
}

}  // namespace hookspool::svix
