#include "hookspool/config/time_zone.hpp"

#include <string>

#include <cctz/civil_time.h>
#include <cctz/time_zone.h>
#include <fmt/format.h>

#include "hookspool/core/text/unicode.hpp"

namespace hookspool {

Result<TimeZone> load_time_zone(std::string_view name) {
  if (name.empty()) return TimeZone();
  cctz::time_zone zone;
  if (!cctz::load_time_zone(std::string(name), &zone)) {
    return invalid(excerpt(name) +
                   " is not a time zone that this system knows. Write one like Europe/Berlin or "
                   "UTC, in that letter case.");
  }
  return [zone](Time shown) -> Result<Time> {
    const auto seconds = std::chrono::floor<std::chrono::seconds>(shown);
    const auto found = zone.lookup(cctz::civil_second() + seconds.time_since_epoch().count());
    if (found.kind == cctz::time_zone::civil_lookup::UNIQUE) return found.pre + (shown - seconds);
    return invalid(fmt::format(
        "The clocks of {} {} that time when they change. Add its offset, such as +02:00.",
        zone.name(), found.kind == cctz::time_zone::civil_lookup::SKIPPED ? "skip" : "repeat"));
  };
}

}  // namespace hookspool
