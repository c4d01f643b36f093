#pragma once

#include "client/admin_client.hpp"

namespace hookspool {

/// Prints an endpoint's fields, its health and its statistics, for people.
[[nodiscard]] Result<> explain_endpoint(AdminClient& daemon, const Arguments& arguments,
                                        const JsonValue& endpoint);

}  // namespace hookspool
