#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hookspool/core/records/callback.hpp"
#include "hookspool/core/records/event.hpp"
#include "hookspool/intake/callback_fields.hpp"
#include "hookspool/profile/catalog.hpp"

namespace hookspool {

/// Which later events a callback is to get.
struct SubscriptionTerms {
  Subject subject;
  std::vector<std::string> events;
  Duration expires_in{};
};

/// The subscription that a submission's callback asks for, or else the one that its profile gives
/// it. Nothing if there is neither. `warnings` is set to what the producer should know.
[[nodiscard]] std::optional<SubscriptionTerms> subscription_terms_of(
    const CallbackRequest& request, const Profile& profile, const Event& event,
    std::vector<std::string>& warnings);

/// The subjects in the event's data by which any of the profiles could have subscribed a callback
/// to it. The data is read only if a profile subscribes to the event's type.
[[nodiscard]] std::vector<Subject> subscribable_subjects_of(const Event& event,
                                                            const ProfileCatalog& profiles);

}  // namespace hookspool
