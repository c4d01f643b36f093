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
  if (listener == Listener::portal) return !route.is_about_whole_daemon();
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
  auto started = entry_of(key, fmt::format("{} {}", route.method, route.path));
  started.tenant = std::move(tenant);
  started.subject = call.id;
  call.audit = std::make_shared<Audit>(std::move(started), std::move(held_key));
  call.respond = [&services = call.services, entry = call.audit, respond = std::move(call.respond)](
                     Response response) { entry->settle(services, std::move(response), respond); };
}

Result<> run_audited(const Route& route, Call& call, std::shared_ptr<HeldKey> held_key) {
  const auto* key = HS_TRY(call.key());
  auto tenant = HS_TRY(tenant_in_path(route, call));
  audit(route, call, key, std::move(tenant), std::move(held_key));
  return route.run(call);
}

/// The method and the path of a request, in the same spelling however its ids were encoded.
std::string action_of(const Route& route, const Call& call) {
  auto action = fmt::format("{} {}", route.method, route.path);
  for (const auto& id : call.ids) {
    const auto open = action.find('{');
    action.replace(open, action.find('}', open) + 1 - open, percent_encode(id));
  }
  return action;
}

Result<> run(const Route& route, Call& call, Idempotency& idempotency) {
  // The key may have been deleted, or have expired, while the body was arriving.
  HS_TRY(call.key());
  HS_TRY(check_query(route, call));
  // A route sees a tenant's id, even if the path has its alias. `ids` stays as it came, so that a
  // repeat of the request is known as one after the alias is gone.
  if (route.path.starts_with("/v1/tenants/{id}"))
    call.id = call.services.registry.directory().tenant_id_for(std::move(call.id));
  if (route.is_audited_read) return run_audited(route, call, nullptr);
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

std::vector<std::string> ids_in(std::string_view path, const Route& route) {
  std::vector<std::string> ids;
  for (const auto encoded : match_path(path, std::span(&route, 1)).ids) {
    auto& id = ids.emplace_back(percent_decode(encoded));
    if (const auto bare = without_padding(id); !bare.empty()) id = std::string(bare);
  }
  return ids;
}

Admission admission_for(const Route& route, std::string_view path, const Caller& caller,
                        const Services& services, Idempotency& idempotency) {
  auto admission = limit_for(route, services.rules.limits);
  admission.tenant = route.needs_token() ? std::string_view(caller.tenant) : Budgets::of_strangers;
  admission.handle = [&services, &idempotency, &route, caller, ids = ids_in(path, route)](
                         Request request, Respond respond) mutable {
    if (!caller.is_operator()) {
      const auto reword = caller.is_portal_link ? in_customers_words : without_private_network;
      respond = [reword, respond = std::move(respond)](Response response) {
        respond(reword(std::move(response)));
      };
    }
    answer_once_caught_up(route,
                          {.services = services,
                           .request = std::move(request),
                           .caller = caller,
                           .max_body_bytes = limit_for(route, services.rules.limits).max_body_bytes,
                           .id = ids.empty() ? std::string() : ids.back(),
                           .ids = std::move(ids),
                           .respond = std::move(respond)},
                          idempotency);
  };
  return admission;
}

Decision decision_for(const Route& route, std::string_view path, const Result<Caller>& caller,
                      const Services& services, Idempotency& idempotency) {
  if (!caller) return problem(caller.error());
  return admission_for(route, path, *caller, services, idempotency);
}

Decision finished(Decision decision, std::function<Response(Response)> finish) {
  if (auto* refusal = std::get_if<Response>(&decision)) return finish(std::move(*refusal));
  auto& handle = std::get<Admission>(decision).handle;
  handle = [finish = std::move(finish), inner = std::move(handle)](Request request,
                                                                   Respond respond) {
    inner(std::move(request), [finish, then = std::move(respond)](Response response) {
      then(finish(std::move(response)));
    });
  };
  return decision;
}

}  // namespace

std::variant<Decision, Postponed> finish_responses(std::variant<Decision, Postponed> admitted,
                                                   std::function<Response(Response)> finish) {
  if (auto* decision = std::get_if<Decision>(&admitted))
    return finished(std::move(*decision), std::move(finish));
  return Postponed{
      [finish = std::move(finish), inner = std::get<Postponed>(std::move(admitted)).decide](
          std::function<void(Decision)> decide) {
        inner([finish, then = std::move(decide)](Decision made) {
          then(finished(std::move(made), finish));
        });
      }};
}

std::shared_ptr<Idempotency> make_idempotency(const Services& services) {
  return std::make_shared<Idempotency>(services);
}

std::variant<Decision, Postponed> Router::admit(const Request& head) {
  const auto path = match_path(head.path, routes_).path;
  const auto route = std::ranges::find_if(routes_, [&](const Route& candidate) {
    return candidate.path == path && candidate.method == head.method &&
           is_served(candidate, listener_);
  });
  if (route == routes_.end()) return refuse_unknown(head);

  const auto caller = authorize(*route, head, listener_, services_);
  if (caller || services_.node == nullptr)
    return decision_for(*route, head.path, caller, services_, idempotency_);

  auto unknown = unknown_keys_of(*route, head, services_);
  if (services_.unknown_keys.are_wrong(unknown)) return problem(caller.error());
  return Postponed{[this, &found = *route, head,
                    digests = std::move(unknown)](std::function<void(Decision)> decide) {
    services_.unknown_keys.look_for(
        digests, [this, &found, head, then = std::move(decide)](const Result<>& read) {
          then(read ? decision_for(found, head.path, authorize(found, head, listener_, services_),
                                   services_, idempotency_)
                    : without_private_network(problem(read.error())));
        });
  }};
}

Response Router::refuse(const Error& error) {
  return problem(error);
}

Response Router::refuse_unknown(const Request& head) const {
  const auto path = match_path(head.path, routes_).path;
  std::vector<std::string_view> methods;
  bool is_elsewhere = false;
  for (const auto& route : routes_) {
    if (route.path != path) continue;
    if (is_served(route, listener_)) methods.push_back(route.method);
    is_elsewhere = is_elsewhere || route.method == head.method;
  }
  if (listener_ == Listener::portal && (is_elsewhere || methods.empty())) {
    return problem({.code = Code::not_found,
                    .detail = fmt::format("The portal has no route {} {}.", excerpt(head.method),
                                          excerpt(head.path))});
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
