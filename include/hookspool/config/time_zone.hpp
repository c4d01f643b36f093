#pragma once

#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// From the system's database, by a name such as Europe/Berlin. The zone refuses a time that its
/// clocks skip or show twice. An empty name gives an empty zone.
[[nodiscard]] Result<TimeZone> load_time_zone(std::string_view name);

}  // namespace hookspool
