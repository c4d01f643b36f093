// The routes that list and show attempts, and erase the reply of one.

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "hookspool/api/routes.hpp"
#include "hookspool/api/views.hpp"
#include "hookspool/api/visibility.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/dispatch/upkeep/tidier.hpp"
#include "hookspool/store/attempt_search.hpp"
#include "hookspool/store/group_commit.hpp"
#include "listing.hpp"
#include "log_parameters.hpp"

namespace hookspool::routes {
namespace {

constexpr auto attempt_parameters = std::to_array<std::string_view>(
    {"limit", "cursor", "order", "tenant", "type", "reference", "channel", "since", "until",
     "endpoint", "event", "outcome", "status"});

enum class AttemptOutcome : std::uint8_t { succeeded, failed };

constexpr auto names_of(AttemptOutcome /*tag*/) {
  return std::to_array<std::string_view>({"succeeded", "failed"});
}

/// Each has the value of its first digit.
enum class StatusClass : std::uint8_t { none, informational, success, redirect, refusal, fault };

constexpr auto names_of(StatusClass /*tag*/) {
  return std::to_array<std::string_view>({"none", "1xx", "2xx", "3xx", "4xx", "5xx"});
}

JsonObject view_listed_attempt(const ListedAttempt& listed, const Caller& caller) {
  const Delivery& delivery = listed.delivery;
  JsonObject object{
      {"id", listed.id()},
      {"delivery_id", delivery.id},
      {"event_id", delivery.event_id},
      {"endpoint_id", delivery.endpoint_id},
      {"callback_url", Json::or_null(delivery.callback_url)},
      {"tenant", delivery.tenant},
      {"type", delivery.type},
      {"reference", Json::or_null(delivery.reference)},
      {"outcome", listed.has_succeeded ? AttemptOutcome::succeeded : AttemptOutcome::failed}};
  auto attempt = listed.attempt;
  attempt.detail = cause_for(caller, std::move(attempt.detail));
  object.add_members_of(view(attempt));
  return object;
}

Result<ListedAttempt> find_visible_attempt(LogReader& log, const std::string& name,
                                           const Caller& caller) {
  const auto id = AttemptId::parse(name);
  if (!id) return not_found("attempt", name);
  auto found = HS_TRY(find_attempt(log, *id));
  if (!found || !show_to(caller, found->delivery)) return not_found("attempt", name);
  return *std::move(found);
}

}  // namespace

Result<> list_attempts(Call& call) {
  const auto query = HS_TRY(call.query(attempt_parameters));
  auto read = HS_TRY(read_log_parameters(call, query));
  AttemptFilter filter{.since = std::exchange(read.filter.since, std::nullopt),
                       .until = std::exchange(read.filter.until, std::nullopt),
                       .is_oldest_first = read.is_oldest_first};
  filter.deliveries = {std::move(read.filter)};
  filter.deliveries.endpoint = HS_TRY(read_id<EndpointId>(query, "endpoint"));
  filter.deliveries.event = HS_TRY(read_id<EventId>(query, "event"));
  filter.cursor = HS_TRY(read_cursor<AttemptId>(query));
  if (const auto outcome = HS_TRY(query.read("outcome", parse_enum<AttemptOutcome>)))
    filter.has_succeeded = *outcome == AttemptOutcome::succeeded;
  if (const auto status = HS_TRY(query.read("status", parse_enum<StatusClass>)))
    filter.status_class = static_cast<int>(*status);

  // The search keeps to the caller's tenant and its first tick, so the caller may see all it finds.
  call.read_log([filter, search = read.search,
                 caller = call.caller](LogReader& log) -> Result<Response> {
    const auto page = HS_TRY(search_attempts(log, filter, search));
    const auto items = Json::array(
        page.items, [&](const ListedAttempt& item) { return view_listed_attempt(item, caller); });
    return json_response(200, view_page(items, page.next));
  });
  return {};
}

Result<> get_attempt(Call& call) {
  call.read_log([name = call.id, caller = call.caller](LogReader& log) -> Result<Response> {
    const auto found = HS_TRY(find_visible_attempt(log, name, caller));
    return json_response(200, view_listed_attempt(found, caller));
  });
  return {};
}

Result<> erase_reply(Call& call) {
  const Services& services = call.services;
  // A `dry_run` in the body must be refused, and not passed over.
  const auto body = HS_TRY(call.take_text());
  HS_TRY(fields_of(body, {}, services.rules.limits));
  services.log_thread.call(
      call.caller.tenant,
      [&log = services.log, name = call.id, caller = call.caller] {
        return find_visible_attempt(log, name, caller);
      },
      [&services, audit = call.audit,
       respond = std::move(call.respond)](const Result<ListedAttempt>& found) {
        if (!found) {
          respond(problem(found.error()));
          return;
        }
        audit->set_tenant(found->delivery.tenant);
        services.store.call_for(
            found->delivery.tenant,
            [id = found->id(), record = audit->record_step(services, "done")](Store& store) {
              return store.upkeep().erase_reply(id.delivery, id.number, record);
            },
            [&tidier = services.tidier, respond](const Result<>& erased) {
              if (erased) tidier.wake();
              respond(erased ? Response{.status = 204} : problem(erased.error()));
            });
      });
  return {};
}

}  // namespace hookspool::routes
