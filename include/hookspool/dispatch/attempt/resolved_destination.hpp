#pragma once

#include "hookspool/intake/directory.hpp"
#include "hookspool/profile/catalog.hpp"

namespace hookspool {

/// An endpoint or a callback, together with the profile, secrets and timeout that apply to it at
/// one moment. It points into the directory, so it must not be kept.
struct ResolvedDestination {
  const Destination& destination;
  DestinationId id;
  const Profile& profile;
  Signers signers;
  Duration timeout{};

  [[nodiscard]] AttemptFacts facts(const Event& event, DeliveryId delivery, int attempt,
                                   Time now) const {
    return {.event = event,
            .destination = destination,
            .destination_id = id,
            .delivery_id = delivery,
            .attempt = attempt,
            .now = now};
  }

  /// Whether anything could be sent to this destination, whatever the event. An error names the
  /// field at fault.
  [[nodiscard]] Result<> check() const;
};

/// Both overloads fail only if the destination names a profile that does not exist.
[[nodiscard]] Result<ResolvedDestination> resolve_destination(const Endpoint& endpoint,
                                                              const Tenant& tenant,
                                                              const ProfileCatalog& profiles,
                                                              Time now);
[[nodiscard]] Result<ResolvedDestination> resolve_destination(const Callback& callback,
                                                              const Tenant& tenant,
                                                              const ProfileCatalog& profiles,
                                                              Time now);

}  // namespace hookspool
