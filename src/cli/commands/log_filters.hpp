#pragma once

#include <string>
#include <vector>

#include "client/admin_client.hpp"
#include "command.hpp"

// The filters that the lists of events, deliveries and attempts share.
namespace hookspool {

[[nodiscard]] std::vector<Flag> log_filter_flags();

/// `name=value&` for each of those flags that was given.
[[nodiscard]] Result<std::string> log_filter_query(const Arguments& arguments);

/// Says on stderr if `--tenant`, `--endpoint` or `--type` looks mistyped, because an empty list
/// would pass for good news. That is no error, since the log outlives tenants and endpoints.
[[nodiscard]] Result<> warn_of_mistyped_filters(AdminClient& daemon, const Arguments& arguments);

}  // namespace hookspool
