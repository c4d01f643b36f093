#include <algorithm>
#include <array>
#include <iterator>
#include <map>
#include <optional>
#include <string>
#include <utility>

#include "changes.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/api/visibility.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/store/attempt_search.hpp"
#include "input.hpp"
#include "log_query.hpp"
#include "routes.hpp"

namespace hookspool::svix {
namespace {

constexpr auto attempt_parameters =
    std::to_array<std::string_view>({"status_code_class", "endpoint_id"});

/// The URL is the endpoint's as it is now, because the log keeps none.
JsonObject view_attempt(const ListedAttempt& listed, const Services& services, const Caller& caller,
                        bool with_content) {
  const auto& [delivery, attempt, has_succeeded] = listed;
  const auto* endpoint =
      services.registry.directory().find_endpoint(delivery.endpoint_id.value_or(EndpointId()));
  const auto logged_id = delivery.endpoint_id ? delivery.endpoint_id->text() : "";
  const auto response = attempt.status ? attempt.response_body : cause_for(caller, attempt.detail);
  const auto status = has_succeeded ? Status::success : Status::fail;
  return {{"id", listed.id()},
          {"msgId", delivery.event_id},
          {"endpointId", endpoint != nullptr ? shown_id(*endpoint) : logged_id},
          {"url", endpoint != nullptr ? endpoint->destination.url.text() : delivery.callback_url},
          {"timestamp", attempt.started_at},
          {"status", number_of(status)},
          {"statusText", status},
          {"triggerType", attempt.is_manual ? 1 : 0},
          {"responseStatusCode", attempt.status.value_or(0)},
          {"responseDurationMs", attempt.duration / 1ms},
          {"response", with_content ? response : ""}};
}

Result<AttemptFilter> read_attempt_filter(const Call& call, const LogQuery& query) {
  constexpr std::int64_t highest_class = 500;
  const auto fields = HS_TRY(query_fields(call.request, attempt_parameters));
  AttemptFilter filter{.deliveries = {{.tenant = query.filter.tenant, .limit = query.filter.limit}},
                       .since = query.filter.since,
                       .until = query.filter.until,
                       .is_oldest_first = query.page.ascends()};
  filter.cursor = HS_TRY(query.page.start<AttemptId>());
  if (query.status) filter.has_succeeded = query.status == Status::success;
  if (const auto hundreds = HS_TRY(fields.whole_number("status_code_class", 0, highest_class)))
    filter.status_class = static_cast<int>(*hundreds / 100);
  if (const auto name = HS_TRY(fields.label("endpoint_id")); !name.empty())
    filter.deliveries.endpoint = HS_TRY(endpoint_of(call, name))->id;
  return filter;
}

struct FoundAttempts {
  AttemptPage page;
  /// The views of their messages, if those were asked for.
  std::map<EventId, Json> messages;
};

/// Ends the page early if its messages are large.
Result<> read_messages_of(FoundAttempts& found, LogReader& log, bool with_content) {
  auto& [items, next] = found.page;
  std::size_t bytes = 0;
  for (auto item = items.begin(); item != items.end(); ++item) {
    if (bytes >= largest_page) {
      next = std::prev(item)->id();
      items.erase(item, items.end());
      break;
    }
    const EventId id = item->delivery.event_id;
    if (found.messages.contains(id)) continue;
    const auto event = HS_TRY(read_message(log, id, with_content));
    found.messages[id] = event ? Json(view_stored_message(*event, with_content)) : Json();
    bytes += found.messages[id].source().size();
  }
  return {};
}

Result<> list_attempts(Call& call, std::optional<EndpointId> endpoint,
                       std::optional<EventId> event) {
  auto query = HS_TRY(LogQuery::read(call));
  const bool with_messages = HS_TRY(query_flag(call.request, "with_msg"));
  auto filter = HS_TRY(read_attempt_filter(call, query));
  if (endpoint) filter.deliveries.endpoint = endpoint;
  filter.deliveries.event = event;
  // An attempt is listed only once it has ended.
  if (query.status && query.status != Status::success && query.status != Status::fail) {
    call.respond(std::move(query.page).response());
    return {};
  }
  call.read_log_then(
      [query, filter, with_messages](LogReader& log) -> Result<FoundAttempts> {
        FoundAttempts found;
        found.page = HS_TRY(search_attempts(log, filter, query.search));
        if (with_messages) HS_TRY(read_messages_of(found, log, query.with_content));
        return found;
      },
      [&services = call.services, caller = call.caller,
       query](const FoundAttempts& found) -> Result<Response> {
        auto page = query.page;
        for (const auto& listed : found.page.items) {
          auto item = view_attempt(listed, services, caller, query.with_content);
          if (const auto message = found.messages.find(listed.delivery.event_id);
              message != found.messages.end())
            item.add("msg", message->second);
          if (!page.add(listed.id().text(), item)) break;
        }
        if (found.page.next) page.continue_after(found.page.next->text());
        return std::move(page).response();
      });
  return {};
}

/// The id of the attempt in the call's path, which must be one of the message's.
Result<AttemptId> attempt_id_in(const Call& call, const EventDetail& message) {
  const auto id = AttemptId::parse(call.id);
  if (!id || std::ranges::count(message.deliveries, id->delivery, &Delivery::id) == 0)
    return not_found("attempt", call.id);
  return *id;
}

}  // namespace

Result<> list_attempts_of_endpoint(Call& call) {
  const auto* endpoint = HS_TRY(endpoint_of(call, call.id));
  return list_attempts(call, endpoint->id, std::nullopt);
}

Result<> list_attempts_of_message(Call& call) {
  return with_message(call, [](Call& ready, const EventDetail& message) {
    return list_attempts(ready, std::nullopt, message.event.id);
  });
}

Result<> get_attempt(Call& call) {
  return with_message(call, [](Call& ready, const EventDetail& message) -> Result<> {
    const auto id = HS_TRY(attempt_id_in(ready, message));
    ready.read_log_then([id](LogReader& log) { return find_attempt(log, id); },
                        [&services = ready.services, caller = ready.caller,
                         id](const std::optional<ListedAttempt>& found) -> Result<Response> {
                          if (!found) return not_found("attempt", id.text());
                          return json_response(200, view_attempt(*found, services, caller, true));
                        });
    return {};
  });
}

Result<> expunge_attempt(Call& call) {
  return with_message(call, [](Call& ready, const EventDetail& message) -> Result<> {
    const auto id = HS_TRY(attempt_id_in(ready, message));
    return hand_over(ready, routes::erase_reply, id.text(), {}, {.status = 204});
  });
}

}  // namespace hookspool::svix
