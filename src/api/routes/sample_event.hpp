#pragma once

#include "hookspool/api/call.hpp"
#include "hookspool/profile/profile.hpp"

namespace hookspool {

/// An event that no producer sent, for a test or a preview of `endpoint`. It has the `type`,
/// `data`, `content_type` and `reference` in `fields`. For a `type` without `data`, it has the
/// catalogue's example. What is still missing comes from the profile's sample.
[[nodiscard]] Result<Event> sample_event(const Fields& fields, const Endpoint& endpoint,
                                         const Profile& profile, const Services& services);

}  // namespace hookspool
