#include "hookspool/api/router.hpp"

#include <algorithm>
#include <memory>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "hookspool/api/credentials.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "permissions.hpp"

namespace hookspool {
namespace {

bool is_served(const Route& route, Listener listener) {
  return route.is_for_producers() || listener == Listener::admin;
}

Admission limit_for(const Route& route, const Limits& limits) {
  if (route.input == Input::event || route.input == Input::event_and_query)
    return {.max_body_bytes = limits.max_body_bytes, .limit_name = "max_body_bytes"};
  if (route.input == Input::batch)
    return {.max_body_bytes = limits.max_batch_bytes, .limit_name = "max_batch_bytes"};
  return {.max_body_bytes = route.needs_token() ? mib : kib};
}

Result<> check_query(const Route& route, const Call& call) {
  if (route.input == Input::query || route.input == Input::event_and_query) return {};
  auto none = call.query({});
  if (none) return {};
  if (route.permission == Permission::submit)
    none.error().detail += " Only /v1/events/raw takes fields from the query.";
  return Failure(std::move(none).error());
}

/// Starts the request's audit entry. The router does this, so that no route can forget to.
void audit(const Route& route, Call& call, const ApiKey* key, std::string tenant) {
  call.audit = std::make_shared<Audit>(
      AuditEntry{.key_id = key != nullptr ? std::optional(key->id) : std::nullopt,
                 .key_name = key != nullptr ? key->name : "",
                 .tenant = std::move(tenant),
                 .action = fmt::format("{} {}", route.method, route.path),
                 .subject = call.id});
  call.respond = [&services = call.services, entry = call.audit, respond = std::move(call.respond)](
                     Response response) { entry->settle(services, std::move(response), respond); };
}

Result<> run(const Route& route, Call& call) {
  // The key may have been deleted while the body was arriving.
  const auto* key = HS_TRY(call.caller.key_in(call.services.registry.directory().keys()));
  HS_TRY(check_query(route, call));
  auto tenant = HS_TRY(tenant_in_path(route, call));
  if (route.method != "GET" && route.permission != Permission::submit)
    audit(route, call, key, std::move(tenant));
  return route.run(call);
}

void answer(const Route& route, Call& call) {
  if (const auto started = run(route, call); !started) call.respond(problem(started.error()));
}

/// If the path names an endpoint that this node does not know, another node may have just created
/// it. So the directory is brought up to date before the request is answered.
void answer_once_known(const Route& route, Call call) {
  if (const auto owner = tenant_in_path(route, call);
      owner || owner.error().code != Code::not_found) {
    answer(route, call);
    return;
  }
  const auto waiting = std::make_shared<Call>(std::move(call));
  waiting->services.registry.catch_up([&route, waiting](const Result<>& read) {
    read ? answer(route, *waiting) : waiting->respond(problem(read.error()));
  });
}

}  // namespace

std::variant<Admission, Response> Router::admit(const Request& head) {
  const auto path = match_path(head.path).path;
  const auto table = all_routes();
  const auto route = std::ranges::find_if(table, [&](const Route& candidate) {
    return candidate.path == path && candidate.method == head.method &&
           is_served(candidate, listener_);
  });
  if (route == table.end()) return refuse_unknown(head);

  auto caller = authorize(*route, head, services_);
  if (!caller) return problem(caller.error());
  auto admission = limit_for(*route, services_.rules.limits);
  admission.handle = [this, route, who = *std::move(caller)](Request request, Respond respond) {
    auto id = percent_decode(match_path(request.path).id);
    Call call{.services = services_,
              .request = std::move(request),
              .caller = who,
              .max_body_bytes = limit_for(*route, services_.rules.limits).max_body_bytes,
              .id = std::move(id),
              .respond = std::move(respond)};
    answer_once_known(*route, std::move(call));
  };
  return admission;
}

Response Router::refuse(const Error& error) {
  return problem(error);
}

Response Router::refuse_unknown(const Request& head) const {
  const auto path = match_path(head.path).path;
  std::vector<std::string_view> methods;
  bool is_elsewhere = false;
  for (const auto& route : all_routes()) {
    if (route.path != path) continue;
    if (is_served(route, listener_)) methods.push_back(route.method);
    is_elsewhere = is_elsewhere || route.method == head.method;
  }
  if (is_elsewhere) {
    return problem({.code = Code::not_found,
                    .detail = "This is the intake listener. That route is on the admin listener, "
                              "by default 127.0.0.1:8471."});
  }
  if (methods.empty()) {
    return problem(
        {.code = Code::not_found,
         .detail = fmt::format("There is no route {} here. Events are posted to /v1/events.",
                               excerpt(head.path))});
  }
  const auto allowed = fmt::format("{}", fmt::join(methods, ", "));
  auto response =
      problem({.code = Code::method_not_allowed,
               .detail = fmt::format("{} takes {}, not {}.", path, allowed, excerpt(head.method))});
  response.headers.push_back({.name = "Allow", .value = allowed});
  return response;
}

}  // namespace hookspool
