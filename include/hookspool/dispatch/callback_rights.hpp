#pragma once

#include "hookspool/intake/callback_fields.hpp"
#include "hookspool/profile/catalog.hpp"

namespace hookspool {

/// Refuses a callback that would give the tenant's secret away to a producer who is no admin.
[[nodiscard]] Result<> check_producers_callback(const CallbackRequest& callback,
                                                const ProfileCatalog& profiles);

}  // namespace hookspool
