#pragma once

#include <string_view>

#include "hookspool/intake/directory.hpp"
#include "hookspool/profile/catalog.hpp"

namespace hookspool {

/// An endpoint or a callback, together with the profile, secrets and timeout that apply to it at
/// one moment. It points into the directory, so it must not be kept.
struct ResolvedDestination {
  const Destination& destination;
  DestinationId id;
  std::string_view tenant;
  const Profile& profile;
  Signers signers;
  Duration timeout{};
  /// Null unless the destination overrides its profile's request.
  const RequestTemplate* own_request = nullptr;
  ReplyRules reply_rules;

  [[nodiscard]] AttemptFacts facts(const Event& event, DeliveryId delivery, int attempt,
                                   Time now) const {
    return {.event = event,
            .destination = destination,
            .destination_id = id,
            .delivery_id = delivery,
            .attempt = attempt,
            .now = now,
            .own_request = own_request};
  }

  /// The request for people to read, with `masked` in place of each secret and of a token.
  [[nodiscard]] Result<Message> render_masked(const AttemptFacts& attempt) const;

  /// Whether anything could be sent to this destination, whatever the event. An error names the
  /// field at fault.
  [[nodiscard]] Result<> check() const;
};

/// The rules for the replies of `endpoint`, which is null for a callback.
[[nodiscard]] ReplyRules reply_rules_of(const Profile& profile, const Endpoint* endpoint);

/// Both overloads fail if the destination names a profile that does not exist, and the first also
/// if the endpoint's `request` does not go with its profile.
[[nodiscard]] Result<ResolvedDestination> resolve_destination(const Endpoint& endpoint,
                                                              const Tenant& tenant,
                                                              const ProfileCatalog& profiles,
                                                              Time now);
[[nodiscard]] Result<ResolvedDestination> resolve_destination(const Callback& callback,
                                                              const Tenant& tenant,
                                                              const ProfileCatalog& profiles,
                                                              Time now);

}  // namespace hookspool
