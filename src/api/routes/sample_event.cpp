#include "sample_event.hpp"

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>

#include "hookspool/dispatch/registry.hpp"
#include "hookspool/intake/documents.hpp"
#include "hookspool/intake/subscriptions.hpp"
#include "hookspool/profile/test_event.hpp"

namespace hookspool {
namespace {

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

}  // namespace

Result<Event> sample_event(const Fields& fields, const Endpoint& endpoint, const Profile& profile,
                           const Services& services) {
  const auto type = HS_TRY(fields.read("type", parse_type));
  auto sample = sample_of(profile, type ? *type : test_type_for(endpoint, profile));
  const Time now = services.clock.now();
  Event event{.id = {services.ids.next(now)},
              .tenant = endpoint.tenant,
              .type = std::move(sample.type),
              .occurred_at = now};
  const auto data = fields.json("data");
  const auto* listed = type ? services.registry.directory().find_event_type(*type) : nullptr;
  if (data) {
    event.data = data->source();
  } else if (listed != nullptr && !listed->example.empty()) {
    event.data = listed->example;
  } else {
    event.data = marked_as_test(std::move(sample.data));
  }
  event.reference = HS_TRY(fields.label("reference"));
  event.content_type =
      HS_TRY(read_content_type(fields, JsonValue::of_checked(event.data), services.rules.limits));
  return event;
}

}  // namespace hookspool
