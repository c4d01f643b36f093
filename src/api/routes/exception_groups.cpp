// The routes that show exceptions in groups, by lane and cause, and retry or dismiss a whole group.

#include <array>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <sstream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "cause_summary.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/api/views.hpp"
#include "hookspool/api/visibility.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/dispatch/upkeep/group_action.hpp"
#include "hookspool/store/log_reader.hpp"
#include "hookspool/store/summary_reader.hpp"
#include "listing.hpp"
#include "replay_parts.hpp"

namespace hookspool::routes {
namespace {

constexpr auto member_parameters =
    std::to_array<std::string_view>({"limit", "cursor", "tenant", "endpoint", "group"});
constexpr auto group_parameters = std::span(member_parameters).first<4>();

std::string cursor_of_group(const ExceptionGroup& group) {
  return fmt::format("{}.{}", group.count, group.id.text());
}

Result<GroupPlace> parse_group_cursor(std::string_view text) {
  const auto dot = text.find('.');
  if (dot == std::string_view::npos) return bad_cursor();
  const auto count = parse_count(text.substr(0, dot), 1, std::numeric_limits<std::int64_t>::max());
  auto id = ExceptionGroupId::parse(text.substr(dot + 1));
  if (!count || !id) return bad_cursor();
  return GroupPlace{.count = *count, .id = *std::move(id)};
}

JsonObject view_group(const ExceptionGroup& group, const Directory& directory) {
  const auto endpoint_id = group.id.lane.endpoint();
  const auto* endpoint = endpoint_id ? directory.find_endpoint(*endpoint_id) : nullptr;
  return {{"id", group.id},
          {"tenant", group.tenant},
          {"endpoint_id", endpoint_id},
          {"name", endpoint != nullptr ? Json::or_null(endpoint->name) : Json()},
          {"origin", view_origin(endpoint, group.callback_url)},
          {"cause", group.id.cause},
          {"summary", summary_of_cause(group.id.cause)},
          {"count", group.count},
          {"oldest_at", group.oldest_at},
          {"newest_at", group.newest_at}};
}

/// The groups that the caller may see, of the tenant and the endpoint that the query names.
Result<GroupFilter> read_group_filter(const Call& call, const Fields& query) {
  GroupFilter filter{.first_tick = call.caller.first_tick};
  filter.tenant = HS_TRY(call.tenant_in(query));
  if (const auto endpoint = HS_TRY(read_id<EndpointId>(query, "endpoint")))
    filter.lane = LaneId::of(*endpoint);
  return filter;
}

/// Nothing if the group is empty, or if `filter` rules it out.
Result<std::optional<ExceptionGroup>> find_group(LogReader& log, const ExceptionGroupId& id,
                                                 GroupFilter filter) {
  if (filter.lane && *filter.lane != id.lane) return std::nullopt;
  filter.lane = id.lane;
  filter.cause = id.cause;
  filter.limit = 1;
  auto found = HS_TRY(log.summaries().list_groups(filter));
  if (found.empty()) return std::nullopt;
  return std::move(found.front());
}

// Each step is stored with the point that it reaches. If the work is interrupted, a repeat with the
// same idempotency key goes on from there, and so retries no delivery twice.

std::string text_of_progress(const GroupProgress& progress) {
  return fmt::format("{} {} {} {} {} {}", progress.count, progress.skipped, progress.last_event,
                     progress.cursor.event, progress.cursor.id.tick, progress.cursor.id.salt);
}

std::optional<GroupProgress> earlier_group_progress(const Audit& audit) {
  std::istringstream text{std::string(audit.earlier_progress())};
  GroupProgress progress;
  text >> progress.count >> progress.skipped >> progress.last_event >> progress.cursor.event >>
      progress.cursor.id.tick >> progress.cursor.id.salt;
  return text ? std::optional(progress) : std::nullopt;
}

Response response_to(const Result<GroupProgress>& done) {
  return done ? json_response(200, {{"count", done->count}, {"skipped", done->skipped}})
              : problem(done.error());
}

void act_on_found(Call& call, const ExceptionGroupId& id,
                  const std::optional<ExceptionGroup>& group, DeliveryAction action) {
  const auto earlier = earlier_group_progress(*call.audit);
  if (!group) {
    // Someone may have emptied the group since it was listed, perhaps an earlier copy of this
    // request that did not get to answer. Then nothing is left to do.
    const auto* tenant = call.services.registry.directory().tenant_of(id.lane);
    const bool is_own = tenant != nullptr && call.caller.may_see(tenant->id);
    call.audit->set_tenant(is_own ? tenant->id : call.caller.tenant);
    const bool may_have_existed = earlier || (is_own && is_known_cause(id.cause));
    call.respond(may_have_existed ? response_to(earlier.value_or(GroupProgress()))
                                  : response_to(not_found("exception group", call.id)));
    return;
  }
  call.audit->set_tenant(group->tenant);
  const auto record_step = [&services = call.services,
                            audit = call.audit](const GroupProgress& after) {
    return audit->record_step(services, text_of_progress(after));
  };
  act_on_group(replay_parts_of(call.services),
               {.group = id,
                .tenant = group->tenant,
                .action = action,
                .start = earlier.value_or(GroupProgress{.last_event = group->last_event}),
                .record_step = record_step},
               [respond = std::move(call.respond)](const Result<GroupProgress>& done) {
                 respond(response_to(done));
               });
}

Result<> act_on_named_group(Call& given, DeliveryAction action) {
  const auto id = ExceptionGroupId::parse(given.id);
  if (!id) return not_found("exception group", given.id);
  // A body that tries to narrow the group must not be ignored.
  const auto body = HS_TRY(given.take_text());
  HS_TRY(fields_of(body, {}, given.services.rules.limits));

  const auto call = std::make_shared<Call>(std::move(given));
  const GroupFilter own{.tenant = call->caller.tenant, .first_tick = call->caller.first_tick};
  call->services.log_thread.call(
      own.tenant, [&log = call->services.log, id = *id, own] { return find_group(log, id, own); },
      [call, id = *id, action](const Result<std::optional<ExceptionGroup>>& group) {
        group ? act_on_found(*call, id, *group, action) : call->respond(problem(group.error()));
      });
  return {};
}

}  // namespace

Result<> list_exception_groups(Call& call) {
  const auto query = HS_TRY(call.query(group_parameters));
  auto filter = HS_TRY(read_group_filter(call, query));
  filter.after = HS_TRY(query.read("cursor", parse_group_cursor));
  const auto limit = HS_TRY(read_limit(query));
  filter.limit = limit + 1;
  call.read_log_then([filter](LogReader& log) { return log.summaries().list_groups(filter); },
                     [&services = call.services,
                      limit](const std::vector<ExceptionGroup>& groups) -> Result<Response> {
                       return list_response(
                           groups, limit, cursor_of_group, [&](const ExceptionGroup& group) {
                             return view_group(group, services.registry.directory());
                           });
                     });
  return {};
}

bool asks_for_group(const Call& call) {
  const auto query = Fields::from_query(parse_query(call.request.query), member_parameters,
                                        Fields::Others::ignored);
  return query && query->mentions("group");
}

Result<> list_exceptions_of_group(Call& call) {
  const auto query = HS_TRY(call.query(member_parameters));
  const auto id = HS_TRY(read_id<ExceptionGroupId>(query, "group"));
  if (!id) return in_field("group", {.detail = "Give the id of a group, or leave this out."});
  const auto filter = HS_TRY(read_group_filter(call, query));
  const auto before = HS_TRY(read_cursor<DeliveryId>(query));
  const auto limit = HS_TRY(read_limit(query));
  call.read_log_then(
      [id = *id, filter, before, limit](LogReader& log) -> Result<std::vector<Delivery>> {
        if (!HS_TRY(find_group(log, id, filter))) return {};
        return log.summaries().list_members(id, before, limit + 1);
      },
      [&services = call.services, caller = call.caller,
       limit](std::vector<Delivery> members) -> Result<Response> {
        return list_response(
            shown_to(caller, std::move(members)), limit,
            [](const Delivery& member) { return member.id.text(); },
            [lanes = lane_conditions(services)](const Delivery& member) {
              return view(member, lanes);
            });
      });
  return {};
}

Result<> retry_exception_group(Call& call) {
  return act_on_named_group(call, DeliveryAction::retry);
}

Result<> dismiss_exception_group(Call& call) {
  return act_on_named_group(call, DeliveryAction::dismiss);
}

}  // namespace hookspool::routes
