#include "hookspool/api/router.hpp"

#include <algorithm>
#include <array>
#include <string_view>
#include <variant>
#include <vector>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "hookspool/api/credentials.hpp"
#include "hookspool/core/unicode.hpp"
#include "routes.hpp"

namespace hookspool {
namespace {

enum class Reach : std::uint8_t {
  /// On both listeners, with no token.
  anyone,
  /// On both listeners.
  producer,
  /// On the admin listener.
  admin,
  /// On the admin listener, with no token. It shows no data.
  files,
};

enum class Body : std::uint8_t { small, event, batch };

struct Route {
  std::string_view method;
  /// `{id}` can stand for one segment.
  std::string_view path;
  Reach reach;
  Result<> (*run)(Call&);
  Body body = Body::small;
  /// Otherwise a query is refused: a `?tenant=` passed over would send an event to the wrong one.
  bool takes_query = false;
};

// clang-format off
constexpr auto table = std::to_array<Route>({
    {"POST",   "/v1/events",          Reach::producer, routes::submit_event,     Body::event},
    {"POST",   "/v1/events/raw",      Reach::producer, routes::submit_raw_event, Body::event, true},
    {"POST",   "/v1/events/batch",    Reach::producer, routes::submit_batch,     Body::batch},
    {"GET",    "/v1/events/{id}",     Reach::producer, routes::get_event},
    {"GET",    "/healthz",            Reach::anyone,   routes::health,           Body::small, true},
    {"GET",    "/readyz",             Reach::anyone,   routes::readiness,        Body::small, true},
    {"GET",    "/v1/events",          Reach::admin,    routes::list_events,      Body::small, true},
    {"GET",    "/v1/deliveries",      Reach::admin,    routes::list_deliveries,  Body::small, true},
    {"GET",    "/v1/deliveries/{id}", Reach::admin,    routes::get_delivery},
    {"POST",   "/v1/endpoints",       Reach::admin,    routes::create_endpoint},
    {"GET",    "/v1/endpoints",       Reach::admin,    routes::list_endpoints,   Body::small, true},
    {"GET",    "/v1/endpoints/{id}",  Reach::admin,    routes::get_endpoint},
    {"PATCH",  "/v1/endpoints/{id}",  Reach::admin,    routes::change_endpoint},
    {"DELETE", "/v1/endpoints/{id}",  Reach::admin,    routes::delete_endpoint},
    {"GET",    "/v1/tenants",         Reach::admin,    routes::list_tenants,     Body::small, true},
    {"PUT",    "/v1/tenants/{id}",    Reach::admin,    routes::put_tenant},
    {"GET",    "/v1/tenants/{id}",    Reach::admin,    routes::get_tenant},
    {"DELETE", "/v1/tenants/{id}",    Reach::admin,    routes::delete_tenant},

    {"POST",   "/v1/endpoints/{id}/test",          Reach::admin, routes::test_endpoint},
    {"POST",   "/v1/endpoints/{id}/rotate-secret", Reach::admin, routes::rotate_endpoint_secret},
    {"POST",   "/v1/tenants/{id}/rotate-secret",   Reach::admin, routes::rotate_tenant_secret},
    {"PUT",    "/v1/tenants/{id}/endpoints",       Reach::admin, routes::replace_endpoints},
    {"GET",    "/v1/profiles",                     Reach::admin, routes::list_profiles},
    {"POST",   "/v1/endpoints/{id}/pause",         Reach::admin, routes::pause_endpoint},
    {"POST",   "/v1/endpoints/{id}/resume",        Reach::admin, routes::resume_endpoint},
    {"POST",   "/v1/endpoints/{id}/flush",         Reach::admin, routes::flush_endpoint},
    {"POST",   "/v1/keys",                         Reach::admin, routes::create_key},
    {"GET",    "/v1/keys",                         Reach::admin, routes::list_keys, Body::small, true},
    {"DELETE", "/v1/keys/{id}",                    Reach::admin, routes::delete_key},

    {"GET",    "/v1/exceptions",              Reach::admin, routes::list_exceptions, Body::small, true},
    {"GET",    "/v1/deliveries/{id}/request", Reach::admin, routes::get_request},
    {"POST",   "/v1/deliveries/{id}/retry",   Reach::admin, routes::retry_delivery},
    {"POST",   "/v1/deliveries/{id}/cancel",  Reach::admin, routes::cancel_delivery},
    {"POST",   "/v1/deliveries/{id}/dismiss", Reach::admin, routes::dismiss_delivery},
    {"POST",   "/v1/endpoints/{id}/replay",   Reach::admin, routes::replay_endpoint},
    {"GET",    "/v1/queue",                   Reach::admin, routes::get_queue,       Body::small, true},
    {"GET",    "/v1/activity",                Reach::admin, routes::get_activity,    Body::small, true},
    {"GET",    "/metrics",                    Reach::admin, routes::get_metrics,     Body::small, true},
    {"POST",   "/v1/backups",                 Reach::admin, routes::take_backup},
    {"GET",    "/v1/backups/{id}",            Reach::admin, routes::read_backup,     Body::small, true},
    {"DELETE", "/v1/backups/{id}",            Reach::admin, routes::drop_backup},

    {"GET",    "/",                           Reach::files, routes::get_console,     Body::small, true},
    {"GET",    "/console/{id}",               Reach::files, routes::get_console,     Body::small, true},
    {"GET",    "/openapi.json",               Reach::files, routes::get_openapi,     Body::small, true},
});
// clang-format on

/// A request's path in the table's terms.
struct Match {
  /// Empty if no route has such a path.
  std::string_view path;
  std::string_view id;
};

Match match_path(std::string_view path) {
  if (path.size() > 1 && path.ends_with('/')) path.remove_suffix(1);
  Match match;
  for (const auto& route : table) {
    constexpr std::string_view placeholder = "{id}";
    const auto place = route.path.find(placeholder);
    if (place == std::string_view::npos) {
      if (route.path == path) return {.path = route.path};
    } else if (path.starts_with(route.path.substr(0, place))) {
      const auto rest = path.substr(place);
      const auto id = rest.substr(0, rest.find('/'));
      if (!id.empty() && rest.substr(id.size()) == route.path.substr(place + placeholder.size()))
        match = {.path = route.path, .id = id};
    }
  }
  return match;
}

bool is_served(const Route& route, Listener listener) {
  return route.reach == Reach::anyone || route.reach == Reach::producer ||
         listener == Listener::admin;
}

bool needs_token(const Route& route) {
  return route.reach == Reach::producer || route.reach == Reach::admin;
}

Admission limit_for(const Route& route, const Limits& limits) {
  if (route.body == Body::event)
    return {.max_body_bytes = limits.max_body_bytes, .limit_name = "max_body_bytes"};
  if (route.body == Body::batch)
    return {.max_body_bytes = limits.max_batch_bytes, .limit_name = "max_batch_bytes"};
  return {.max_body_bytes = needs_token(route) ? mib : kib};
}

Result<Caller> authorize(const Route& route, const Request& head, const Services& services) {
  if (!needs_token(route)) return Caller();
  const auto key_in_url =
      route.run == routes::submit_raw_event ? routes::split_raw_query(head.query).key : "";
  auto caller = HS_TRY(
      authenticate(head, key_in_url, services.admin_token, services.registry.directory().keys()));
  if (caller.role && route.reach == Reach::admin)
    return fail(Code::forbidden, "This key can only submit events. Use the admin token.");
  return caller;
}

Result<> run(const Route& route, Call& call) {
  if (!route.takes_query) {
    if (auto none = call.query({}); !none) {
      if (route.body != Body::small)
        none.error().detail += " Only /v1/events/raw takes fields from the query.";
      return Failure(std::move(none).error());
    }
  }
  return route.run(call);
}

}  // namespace

std::variant<Admission, Response> Router::admit(const Request& head) {
  const auto path = match_path(head.path).path;
  const auto* route = std::ranges::find_if(table, [&](const Route& candidate) {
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
    if (const auto started = run(*route, call); !started) call.respond(problem(started.error()));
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
  for (const auto& route : table) {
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
