#include <array>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "hookspool/api/registration.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/api/visibility.hpp"
#include "hookspool/core/budget/budget.hpp"
#include "hookspool/dispatch/attempt/conclusion.hpp"
#include "hookspool/dispatch/attempt/resolved_destination.hpp"
#include "hookspool/dispatch/attempt/sender.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "listing.hpp"
#include "sample_event.hpp"

namespace hookspool::routes {
namespace {

constexpr auto test_fields =
    std::to_array<std::string_view>({"type", "data", "content_type", "reference"});

/// It has copies of its endpoint and tenant, because the directory may change before it is sent.
struct TestEvent {
  Endpoint endpoint;
  Tenant tenant;
  Event event;
  DeliveryId id;
};

Result<TestEvent> plan_test(Call& call) {
  const Services& services = call.services;
  const Directory& directory = services.registry.directory();
  const auto* endpoint = HS_TRY(find_endpoint(directory, call.id));
  const Tenant& tenant = directory.tenant_of(*endpoint);
  const Time now = services.clock.now();
  const auto resolved = HS_TRY(resolve_destination(*endpoint, tenant, services.profiles, now));
  const auto body = HS_TRY(call.take_text());
  const auto fields = HS_TRY(fields_of(body, test_fields, services.rules.limits));
  auto event = HS_TRY(sample_event(fields, *endpoint, resolved.profile, services));
  TestEvent test{.endpoint = *endpoint,
                 .tenant = tenant,
                 .event = std::move(event),
                 .id = {services.ids.next(now)}};
  auto request = resolved.render_masked(resolved.facts(test.event, test.id, 1, now));
  if (!request && request.error().field.empty() && !fields.mentions("data"))
    request.error().detail += " That was a sample. Give the test `data` of your own.";
  HS_TRY(std::move(request));
  return test;
}

Result<> send_test(const Services& services, const std::shared_ptr<const TestEvent>& test,
                   const Caller& caller, const Respond& respond) {
  const Time now = services.clock.now();
  const auto resolved =
      HS_TRY(resolve_destination(test->endpoint, test->tenant, services.profiles, now));
  HS_TRY(services.sender.send(
      resolved, resolved.facts(test->event, test->id, 1, now),
      [&services, test, rules = resolved.reply_rules, caller, respond](Reply reply) {
        reply.detail = cause_for(caller, std::move(reply.detail));
        const auto outcome = judge_and_explain(rules, reply).outcome;
        const auto attempt =
            attempt_of({.number = 1, .ended_at = services.clock.now(), .reply = std::move(reply)});
        respond(json_response(200, view(TestResult{.delivery_id = test->id,
                                                   .type = test->event.type,
                                                   .attempt = attempt,
                                                   .outcome = outcome})));
      },
      Sender::Purpose::test));
  // The test's token is only this node's, so the node that has the lane must replace a dead one.
  if (services.node != nullptr && test->endpoint.destination.credentials.oauth2)
    services.dispatcher.reconsider(LaneId::of(test->endpoint.id));
  return {};
}

}  // namespace

Result<> list_profiles(Call& call) {
  call.respond(json_response(200, view(call.services.profiles)));
  return {};
}

/// A test event bypasses the lane and is not stored, so it is never retried or replayed. It cannot
/// be called back, so its audit entry goes first.
Result<> test_endpoint(Call& call) {
  if (!call.audit->earlier_progress().empty()) {
    return fail(Code::conflict,
                "The first request with this Idempotency-Key was interrupted, and its test event "
                "may have been sent. Use a new key to send another.");
  }
  const auto test = std::make_shared<const TestEvent>(HS_TRY(plan_test(call)));
  Budget& budget = call.services.budgets.of(test->tenant.id);
  if (!budget.has_room(Resource::test_events, 1)) {
    return fail(Code::overloaded,
                "Too many test events of this tenant are under way. Send it again once some of them"
                " have ended.");
  }
  budget.take(Resource::test_events, 1);
  const Respond respond = [&budget, then = std::move(call.respond)](Response response) {
    budget.give_back(Resource::test_events, 1);
    then(std::move(response));
  };
  call.audit->record_first(
      call.services, "sent",
      [&services = call.services, test, caller = call.caller, respond](const Result<>& recorded) {
        const auto sent = recorded ? send_test(services, test, caller, respond) : recorded;
        if (!sent) respond(problem(sent.error()));
      });
  return {};
}

}  // namespace hookspool::routes
