#pragma once

#include "hookspool/profile/catalog.hpp"
#include "support/records.hpp"
#include "support/results.hpp"

namespace hookspool {

inline Profile builtin(std::string_view name) {
  static const auto catalog = must(ProfileCatalog::compile(builtin_profile_files()));
  return *must(catalog.find(name));
}

inline Result<Message> try_render(const Profile& profile, const Event& event, Signers signers,
                                  Time now = sample_time + 1min) {
  HmacSha256 hmac;
  const Destination destination{.url = must(Url::parse("https://shop.test:8443/in?x=1"))};
  return profile.render({.event = event,
                         .destination = destination,
                         .destination_id = numbered<EndpointId>(9),
                         .delivery_id = numbered<DeliveryId>(1),
                         .attempt = 2,
                         .now = now},
                        signers, hmac);
}

/// The second attempt, a minute after `sample_time`.
inline Message render(const Profile& profile, const Event& event, const std::string& secret,
                      Time now = sample_time + 1min) {
  return must(try_render(profile, event, {.current = Secret(secret)}, now));
}

}  // namespace hookspool
