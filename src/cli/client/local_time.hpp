#pragma once

#include <string>
#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/time.hpp"

// The times that people type on the command line.
namespace hookspool {

/// Makes a date such as 2026-12-24 the midnight with which it starts. Other text stays as it is.
[[nodiscard]] std::string with_time_of_day(std::string_view text);

/// Like `parse_time`, but also reads a date, and a date with a time that names no zone. Both are in
/// the zone of this process, which is that of the variable TZ, or else the system's.
[[nodiscard]] Result<Time> parse_local_time(std::string_view text);

[[nodiscard]] Time wall_clock_now();

}  // namespace hookspool
