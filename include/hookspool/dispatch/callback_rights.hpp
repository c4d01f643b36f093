#pragma once

#include "hookspool/core/records/destination.hpp"
#include "hookspool/profile/profile.hpp"

namespace hookspool {

/// Checks a callback from a producer who is not an admin. The callback is refused if it has no
/// secret of its own and its profile sends the secret itself, because the producer would then
/// receive the tenant's secret.
[[nodiscard]] Result<> check_producers_callback(const Destination& callback,
                                                const Profile& profile);

}  // namespace hookspool
