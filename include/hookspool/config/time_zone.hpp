#pragma once

#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// Loads a zone from the system's database, by a name such as Europe/Berlin. The zone refuses a
/// local time that its clocks skip or show twice, as when summer time starts or ends. An empty name
/// gives an empty `TimeZone`.
[[nodiscard]] Result<TimeZone> load_time_zone(std::string_view name);

}  // namespace hookspool
