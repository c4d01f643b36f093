#include "hookspool/profile/test_event.hpp"

#include <algorithm>
#include <array>
#include <cstdint>

#include "hookspool/core/json/value.hpp"
#include "hookspool/core/records/tenant.hpp"
#include "hookspool/profile/members.hpp"

namespace hookspool {

Sample sample_of(const Profile& profile, std::string_view type) {
  const auto& samples = profile.samples;
  if (const auto found = std::ranges::find(samples, type, &Sample::type); found != samples.end())
    return *found;
  auto sample = samples.empty() ? Sample{.type = std::string(test_type),
                                         .data = R"({"message":"This is a test from hookspool."})"}
                                : samples.front();
  if (!type.empty()) sample.type = type;
  return sample;
}

Destination sample_destination() {
  return {.url = Url::parse("https://receiver.example/webhooks").value()};
}

std::string marked_as_test(std::string data) {
  if (JsonValue::of_checked(data).kind() != JsonValue::Kind::object) return data;
  return with_members(data, std::array{AddedMember{.name = "test", .value = "true"}});
}

Result<Message> render_sample(const Profile& profile, const Sample& sample,
                              const Destination& destination, Time now) {
  IdSource ids(0, static_cast<std::uint64_t>(now.time_since_epoch().count()));
  const Event event{.id = {ids.next(now)},
                    .tenant = std::string(default_tenant),
                    .type = sample.type,
                    .occurred_at = now,
                    .data = sample.data};
  const auto secret = destination.secret.value_or(profile.make_secret());
  HmacSha256 hmac;
  return profile.render({.event = event,
                         .destination = destination,
                         .destination_id = EndpointId{ids.next(now)},
                         .delivery_id = {ids.next(now)},
                         .attempt = 1,
                         .now = now},
                        {.current = secret}, hmac);
}

}  // namespace hookspool
