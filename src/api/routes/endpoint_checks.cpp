// The route that walks the way to an endpoint's receiver, and says what stands in it.

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "hookspool/api/registration.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/api/visibility.hpp"
#include "hookspool/core/budget/budget.hpp"
#include "hookspool/dispatch/attempt/endpoint_check.hpp"
#include "hookspool/dispatch/attempt/resolved_destination.hpp"
#include "hookspool/dispatch/attempt/sender.hpp"
#include "hookspool/dispatch/cluster/node.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/registry.hpp"

namespace hookspool::routes {
namespace {

JsonObject view_check_step(const CheckStep& step, const Caller& caller) {
  // An internal server's certificate may have its private address as its name.
  const auto view_certificate = [&](const CertificateSummary& certificate) {
    return JsonObject{{"subject", cause_for(caller, certificate.subject)},
                      {"issuer", cause_for(caller, certificate.issuer)},
                      {"not_before", certificate.not_before},
                      {"not_after", certificate.not_after}};
  };
  return {{"step", step.name},
          {"result", step.result},
          {"duration_ms", step.duration / 1ms},
          {"detail", cause_for(caller, step.detail)},
          {"certificates", Json::array(step.certificates, view_certificate)}};
}

/// What keeps an endpoint from getting deliveries even if the way to its receiver is clear.
std::vector<Advice> advise_on_settings(const Endpoint& endpoint,
                                       const ResolvedDestination& resolved) {
  std::vector<Advice> advice;
  if (const auto usable = resolved.check(); !usable)
    advice.push_back({.change = usable.error().detail});
  if (endpoint.state != EndpointState::active) {
    advice.push_back({.change = "Resume the endpoint. Nothing is sent while it is " +
                                std::string(name_of(endpoint.state)) + "."});
  }
  return advice;
}

}  // namespace

/// A check holds a socket and the caller's connection as a test event does, so it counts as one.
Result<> walk_to_receiver(Call& call) {
  const Services& services = call.services;
  const Directory& directory = services.registry.directory();
  const auto* endpoint = HS_TRY(find_endpoint(directory, call.id));
  const auto resolved = HS_TRY(resolve_destination(*endpoint, directory.tenant_of(*endpoint),
                                                   services.profiles, services.clock.now()));
  const auto body = HS_TRY(call.take_text());
  HS_TRY(fields_of(body, {}, services.rules.limits));

  Budget& budget = services.budgets.of(endpoint->tenant);
  if (!budget.has_room(Resource::test_events, 1)) {
    return fail(Code::overloaded,
                "Too many checks and test events of this tenant are under way. Check again once"
                " some of them have ended.");
  }
  budget.take(Resource::test_events, 1);
  // Each node has its own way to the receiver. Which nodes there are is the operator's business.
  const Json node =
      services.node != nullptr && call.caller.is_operator() ? Json(services.node->id()) : Json();
  services.sender.check(
      resolved, [&budget, node, id = endpoint->id, last = advise_on_settings(*endpoint, resolved),
                 caller = call.caller, respond = call.respond](const EndpointCheck& check) {
        budget.give_back(Resource::test_events, 1);
        auto advice = check.advice();
        advice.insert(advice.end(), last.begin(), last.end());
        const auto view_step = [&](const CheckStep& step) { return view_check_step(step, caller); };
        const auto view_advice = [&](const Advice& one) {
          return JsonObject{{"who", one.who}, {"change", cause_for(caller, one.change)}};
        };
        const auto result =
            std::max(check.result(), last.empty() ? StepResult::ok : StepResult::warning);
        respond(json_response(200, {{"endpoint_id", id},
                                    {"node", node},
                                    {"result", result},
                                    {"steps", Json::array(check.steps(), view_step)},
                                    {"advice", Json::array(advice, view_advice)}}));
      });
  // The check's token is only this node's, so the node that has the lane must replace a dead one.
  if (services.node != nullptr && endpoint->destination.credentials.oauth2)
    services.dispatcher.reconsider(LaneId::of(endpoint->id));
  return {};
}

}  // namespace hookspool::routes
