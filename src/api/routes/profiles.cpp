#include <algorithm>
#include <array>
#include <string>
#include <string_view>

#include "hookspool/core/budget/budget.hpp"
#include "hookspool/dispatch/attempt/conclusion.hpp"
#include "hookspool/dispatch/attempt/resolved_destination.hpp"
#include "hookspool/dispatch/attempt/sender.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/profile/test_event.hpp"
#include "listing.hpp"
#include "registration.hpp"
#include "routes.hpp"
#include "visibility.hpp"

namespace hookspool::routes {
namespace {

constexpr auto test_fields = std::to_array<std::string_view>({"type", "data"});

/// Picks the type of a test event. If the profile takes any type, it is the test type, which a
/// receiver will not mistake for a real event. Otherwise it is one of the profile's own types, and
/// if possible one that the endpoint subscribes to.
std::string_view test_type_for(const Endpoint& endpoint, const Profile& profile) {
  if (profile.any_type) return test_type;
  const auto wanted = std::ranges::find_if(profile.samples, [&](const Sample& sample) {
    return std::ranges::any_of(endpoint.events, [&](const auto& pattern) {
      return pattern_matches(pattern, sample.type);
    });
  });
  return wanted == profile.samples.end() ? std::string_view() : wanted->type;
}

Result<Sample> read_sample(const Fields& fields, const Endpoint& endpoint, const Profile& profile) {
  const auto type = HS_TRY(fields.read("type", parse_type));
  auto sample = sample_of(profile, type ? *type : test_type_for(endpoint, profile));
  const auto data = fields.json("data");
  sample.data = data ? std::string(data->source()) : marked_as_test(std::move(sample.data));
  return sample;
}

}  // namespace

Result<> list_profiles(Call& call) {
  call.respond(json_response(200, view(call.services.profiles)));
  return {};
}

/// A test event bypasses the lane and is not stored, so it is never retried or replayed.
Result<> test_endpoint(Call& call) {
  const Services& services = call.services;
  const Directory& directory = services.registry.directory();
  const auto* endpoint = HS_TRY(find_endpoint(directory, call.id));
  const Time now = services.clock.now();
  const auto resolved = HS_TRY(
      resolve_destination(*endpoint, directory.tenant_of(*endpoint), services.profiles, now));
  const auto body = HS_TRY(call.take_text());
  const auto fields = HS_TRY(fields_of(body, test_fields, services.rules.limits));
  auto sample = HS_TRY(read_sample(fields, *endpoint, resolved.profile));

  const Event event{.id = {services.ids.next(now)},
                    .tenant = endpoint->tenant,
                    .type = sample.type,
                    .occurred_at = now,
                    .data = std::move(sample.data)};
  const DeliveryId id{services.ids.next(now)};
  Budget& budget = services.budgets.of(endpoint->tenant);
  if (!budget.has_room(Resource::test_events, 1)) {
    return fail(Code::overloaded,
                "Too many test events of this tenant are under way. Send it again once some of them"
                " have ended.");
  }
  HS_TRY(services.sender.send(
      resolved, resolved.facts(event, id, 1, now),
      [&services, &budget, &profile = resolved.profile, successes = endpoint->success_statuses, id,
       type = event.type, caller = call.caller, respond = call.respond](Reply reply) {
        budget.give_back(Resource::test_events, 1);
        reply.detail = cause_for(caller, std::move(reply.detail));
        const auto attempt =
            attempt_of({.number = 1, .ended_at = services.clock.now(), .reply = std::move(reply)});
        respond(json_response(
            200, view(TestResult{
                     .delivery_id = id,
                     .type = type,
                     .attempt = attempt,
                     .outcome = judge(profile.replies, attempt.status, successes).outcome})));
      },
      {{.name = std::string(test_header), .value = "true"}}));
  budget.take(Resource::test_events, 1);
  return {};
}

}  // namespace hookspool::routes
