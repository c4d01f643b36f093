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
#include "hookspool/api/unknown_keys.hpp"
#include "hookspool/core/budget/loop_turns.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/cluster/node.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/intake/fields.hpp"
#include "idempotency.hpp"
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
void audit(const Route& route, Call& call, const ApiKey* key, std::string tenant,
           std::shared_ptr<HeldKey> held_key) {
  call.audit = std::make_shared<Audit>(
      AuditEntry{.key_id = key != nullptr ? std::optional(key->id) : std::nullopt,
                 .key_name = key != nullptr ? key->name : "",
                 .tenant = std::move(tenant),
                 .action = fmt::format("{} {}", route.method, route.path),
                 .subject = call.id},
      std::move(held_key));
  call.respond = [&services = call.services, entry = call.audit, respond = std::move(call.respond)](
                     Response response) { entry->settle(services, std::move(response), respond); };
}

Result<> run_audited(const Route& route, Call& call, std::shared_ptr<HeldKey> held_key) {
  const auto* key = HS_TRY(call.key());
  auto tenant = HS_TRY(tenant_in_path(route, call));
  audit(route, call, key, std::move(tenant), std::move(held_key));
  return route.run(call);
}

/// The method and the path of a request, in the same spelling however the id was encoded.
std::string action_of(const Route& route, const Call& call) {
  constexpr std::string_view placeholder = "{id}";
  auto action = fmt::format("{} {}", route.method, route.path);
  if (const auto place = action.find(placeholder); place != std::string::npos)
    action.replace(place, placeholder.size(), percent_encode(call.id));
  return action;
}

Result<> run(const Route& route, Call& call, Idempotency& idempotency) {
  // The key may have been deleted, or have expired, while the body was arriving.
  HS_TRY(call.key());
  HS_TRY(check_query(route, call));
  // A submission's idempotency key is stored with its event. What a read key may do changes
  // nothing, and so leaves no record, even if it is a POST.
  if (route.method == "GET" || route.permission == Permission::reader ||
      route.permission == Permission::submit) {
    HS_TRY(tenant_in_path(route, call));
    return route.run(call);
  }
  return idempotency.serve(call, action_of(route, call),
                           [&route](Call& first, std::shared_ptr<HeldKey> held_key) {
                             return run_audited(route, first, std::move(held_key));
                           });
}

void answer_in_turn(const Route& route, Call given, Idempotency& idempotency) {
  const Services& services = given.services;
  Budget& budget = services.budgets.of(given.caller.tenant);
  services.turns.run(budget, [&route, &idempotency, call = std::move(given)]() mutable {
    if (const auto started = run(route, call, idempotency); !started)
      call.respond(problem(started.error()));
  });
}

/// Another node may have answered a change just before this request came, so a node catches up
/// first. A submission need not, because its commit checks the directory's revision.
void answer_once_caught_up(const Route& route, Call call, Idempotency& idempotency) {
  // The routes about the daemon's state show nothing of the directory, and are needed most while
  // the store is away.
  const bool is_about_state = route.permission == Permission::whole_reader;
  if (call.services.node == nullptr || !route.needs_token() ||
      route.permission == Permission::submit || (is_about_state && call.caller.digest.empty())) {
    answer_in_turn(route, std::move(call), idempotency);
    return;
  }
  const auto waiting = std::make_shared<Call>(std::move(call));
  if (is_about_state) {
    waiting->services.node->try_to_catch_up([&route, &idempotency, waiting] {
      answer_in_turn(route, std::move(*waiting), idempotency);
    });
    return;
  }
  waiting->services.registry.catch_up([&route, &idempotency, waiting](const Result<>& read) {
    read ? answer_in_turn(route, std::move(*waiting), idempotency)
         : waiting->respond(problem(read.error()));
  });
}

Admission admission_for(const Route& route, const Caller& caller, const Services& services,
                        Idempotency& idempotency) {
  auto admission = limit_for(route, services.rules.limits);
  admission.tenant = route.needs_token() ? std::string_view(caller.tenant) : Budgets::of_strangers;
  admission.handle = [&services, &idempotency, &route, caller](Request request, Respond respond) {
    if (!caller.is_operator()) {
      respond = [respond = std::move(respond)](Response response) {
        respond(without_private_network(std::move(response)));
      };
    }
    auto id = percent_decode(match_path(request.path).id);
    if (const auto bare = without_padding(id); !bare.empty()) id = std::string(bare);
    answer_once_caught_up(route,
                          {.services = services,
                           .request = std::move(request),
                           .caller = caller,
                           .max_body_bytes = limit_for(route, services.rules.limits).max_body_bytes,
                           .id = std::move(id),
                           .respond = std::move(respond)},
                          idempotency);
  };
  return admission;
}

Decision decision_for(const Route& route, const Result<Caller>& caller, const Services& services,
                      Idempotency& idempotency) {
  if (!caller) return problem(caller.error());
  return admission_for(route, *caller, services, idempotency);
}

}  // namespace

Router::Router(const Services& services, Listener listener)
    : services_(services),
      listener_(listener),
      idempotency_(std::make_unique<Idempotency>(services)) {}

Router::~Router() = default;

std::variant<Decision, Postponed> Router::admit(const Request& head) {
  const auto path = match_path(head.path).path;
  const auto table = all_routes();
  const auto route = std::ranges::find_if(table, [&](const Route& candidate) {
    return candidate.path == path && candidate.method == head.method &&
           is_served(candidate, listener_);
  });
  if (route == table.end()) return refuse_unknown(head);

  const auto caller = authorize(*route, head, services_);
  if (caller || services_.node == nullptr)
    return decision_for(*route, caller, services_, *idempotency_);

  auto unknown = unknown_keys_of(*route, head, services_);
  if (services_.unknown_keys.are_wrong(unknown)) return problem(caller.error());
  return Postponed{[&services = services_, &idempotency = *idempotency_, &found = *route, head,
                    digests = std::move(unknown)](std::function<void(Decision)> decide) {
    services.unknown_keys.look_for(digests, [&services, &idempotency, &found, head,
                                             then = std::move(decide)](const Result<>& read) {
      then(read ? decision_for(found, authorize(found, head, services), services, idempotency)
                : without_private_network(problem(read.error())));
    });
  }};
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
