#pragma once

#include "call.hpp"
#include "hookspool/profile/profile.hpp"

namespace hookspool {

/// An event that no producer sent, for a test or a preview of `endpoint`. It has the `type`,
/// `data`, `content_type` and `reference` in `fields`, and the profile's sample for what they leave
/// out.
[[nodiscard]] Result<Event> sample_event(const Fields& fields, const Endpoint& endpoint,
                                         const Profile& profile, const Services& services);

}  // namespace hookspool
