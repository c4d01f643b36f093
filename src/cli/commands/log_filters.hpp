#pragma once

#include <string>
#include <vector>

#include "command.hpp"

// The filters that the lists of events, deliveries and attempts share.
namespace hookspool {

[[nodiscard]] std::vector<Flag> log_filter_flags();

/// `name=value&` for each of those flags that was given.
[[nodiscard]] Result<std::string> log_filter_query(const Arguments& arguments);

}  // namespace hookspool
