#pragma once

#include <string>

#include "client/admin_client.hpp"

// What the commands for one endpoint and for one tenant share.
namespace hookspool {

[[nodiscard]] Flag window_flag();

/// Prints the statistics of the endpoint or the tenant at `path`, for the time that `window_flag`
/// gives. With --json, it prints the API's answer.
[[nodiscard]] Result<> show_activity(AdminClient& daemon, const Arguments& arguments,
                                     const std::string& path);

}  // namespace hookspool
