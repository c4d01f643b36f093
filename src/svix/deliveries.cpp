// The routes about one message on its way to one endpoint, for which Svix has no word.

#include <array>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "changes.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "input.hpp"
#include "log_query.hpp"
#include "routes.hpp"

namespace hookspool::svix {
namespace {

constexpr auto period_fields = std::to_array<std::string_view>({"since", "until"});

DeliveryState state_of(Status status) {
  switch (status) {
    case Status::success: return DeliveryState::succeeded;
    case Status::fail: return DeliveryState::failed;
    case Status::canceled: return DeliveryState::cancelled;
    case Status::pending:
    case Status::sending: break;
  }
  return DeliveryState::pending;
}

/// Counts an endpoint's deliveries by their status. It reads the log in steps, so that other
/// tenants' reads get their turns in between.
struct Tally {
  const Services& services;
  DeliveryFilter filter;
  Respond respond;
  std::array<std::int64_t, names_of(Status()).size()> counts{};
};

void count_on(const std::shared_ptr<Tally>& tally) {
  tally->services.log_thread.call(
      tally->filter.tenant,
      [&log = tally->services.log, filter = tally->filter] { return log.list_deliveries(filter); },
      [tally](const Result<std::vector<Delivery>>& step) {
        if (!step) {
          tally->respond(problem(step.error()));
          return;
        }
        for (const auto& delivery : *step)
          ++tally->counts.at(static_cast<std::size_t>(status_of(delivery)));
        if (step->size() == tally->filter.limit) {
          tally->filter.before = step->back().id;
          count_on(tally);
          return;
        }
        JsonObject stats;
        for (std::size_t i = 0; i < tally->counts.size(); ++i)
          stats.add(names_of(Status()).at(i), tally->counts.at(i));
        tally->respond(json_response(200, stats));
      });
}

}  // namespace

Result<> list_messages_of_endpoint(Call& call) {
  const auto query = HS_TRY(LogQuery::read(call));
  const bool is_expanded = HS_TRY(query_flag(call.request, "expanded_statuses"));
  auto common = HS_TRY(query.filter_from_start<DeliveryId>());
  DeliveryFilter filter{std::move(common)};
  filter.endpoint = HS_TRY(endpoint_of(call, call.id))->id;
  if (query.status) filter.state = state_of(*query.status);
  call.read_log([query, filter, is_expanded](LogReader& log) -> Result<Response> {
    auto page = query.page;
    const auto found = HS_TRY(search_log(log, filter, query.search));
    for (const auto& delivery : found.items) {
      if (query.status && status_of(delivery) != query.status) continue;
      const auto event = HS_TRY(read_message(log, delivery.event_id, query.with_content));
      if (!event) continue;
      const auto item =
          with_status(view_stored_message(*event, query.with_content), delivery, is_expanded);
      if (!page.add(delivery.id.text(), item)) break;
    }
    if (found.next) page.continue_after(DeliveryId{*found.next}.text());
    return std::move(page).response();
  });
  return {};
}

Result<> list_endpoints_of_message(Call& call) {
  return with_message(call, [](Call& ready, const EventDetail& message) -> Result<> {
    auto page = HS_TRY(ListPage::asked_for(ready.request, Order::descending));
    HS_TRY(page.start<DeliveryId>());
    const bool is_expanded = HS_TRY(query_flag(ready.request, "expanded_statuses"));
    const auto endpoint_for = [&](const Delivery& delivery) {
      return ready.services.registry.directory().find_endpoint(
          delivery.endpoint_id.value_or(EndpointId()));
    };
    std::vector<std::pair<std::string, const Delivery*>> all;
    for (const auto& delivery : message.deliveries) {
      if (endpoint_for(delivery) != nullptr) all.emplace_back(delivery.id.text(), &delivery);
    }
    page.fill(std::move(all), [&](const Delivery& delivery) {
      return with_status(view_endpoint(*endpoint_for(delivery)), delivery, is_expanded);
    });
    ready.respond(std::move(page).response());
    return {};
  });
}

Result<> get_stats(Call& call) {
  constexpr Duration usual_period = 28 * 24h;
  constexpr std::size_t step = 1000;
  const auto* endpoint = HS_TRY(endpoint_of(call, call.id));
  const auto query = HS_TRY(query_fields(call.request, period_fields));
  DeliveryFilter filter{{.tenant = endpoint->tenant, .limit = step}};
  filter.endpoint = endpoint->id;
  filter.until = HS_TRY(query.read("until", parse_time));
  filter.since = HS_TRY(query.read("since", parse_time))
                     .value_or(filter.until.value_or(call.services.clock.now()) - usual_period);
  count_on(std::make_shared<Tally>(
      Tally{.services = call.services, .filter = filter, .respond = std::move(call.respond)}));
  return {};
}

Result<> resend(Call& call) {
  return with_message(call, [](Call& ready, const EventDetail& message) -> Result<> {
    const auto* endpoint = HS_TRY(endpoint_of(ready, ready.id));
    audit_as(ready, *endpoint);
    return hand_over(ready, routes::resend_event, endpoint->id.text(),
                     {{"event_id", message.event.id}}, json_response(202, {}));
  });
}

Result<> recover(Call& call) {
  const auto* endpoint = HS_TRY(endpoint_of(call, call.id));
  const auto body = HS_TRY(call.take_text());
  const auto fields = HS_TRY(body_fields(body, period_fields, call.services));
  const Time now = call.services.clock.now();
  // Svix answers before it starts, with a task. Here the replay is done when the answer comes.
  const JsonObject task{{"id", format_id("qtask_", call.services.ids.next(now))},
                        {"status", "finished"},
                        {"task", "endpoint.recover"},
                        {"updatedAt", now}};
  audit_as(call, *endpoint);
  return hand_over(
      call, routes::replay_endpoint, endpoint->id.text(),
      {{"since", fields.json("since")}, {"until", fields.json("until")}, {"which", "failed"}},
      json_response(202, task));
}

}  // namespace hookspool::svix
