#include "local_time.hpp"

#include <chrono>
#include <ctime>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

/// The C library is asked, and not the zone database, so that TZ means what it means to `date`.
Duration local_offset_at(Time time) {
  const std::time_t seconds =
      std::chrono::floor<std::chrono::seconds>(time).time_since_epoch().count();
  std::tm parts{};
  localtime_r(&seconds, &parts);
  return std::chrono::seconds(parts.tm_gmtoff);
}

/// The instant at which the local clocks show `shown`. On a day when the clocks change, a time can
/// have two such instants or none. A whole day still has one start, even if it skips midnight.
Result<Time> local_instant_of(Time shown, bool is_start_of_day) {
  const Time by_earlier_offset = shown - local_offset_at(shown - 24h);
  const Time by_later_offset = shown - local_offset_at(shown + 24h);
  const auto fits = [&](Time instant) { return instant + local_offset_at(instant) == shown; };
  if (fits(by_earlier_offset) != fits(by_later_offset))
    return fits(by_earlier_offset) ? by_earlier_offset : by_later_offset;
  if (by_earlier_offset == by_later_offset || is_start_of_day) return by_earlier_offset;
  return invalid(
      fmt::format("The local clocks {} that time when they change. Add its offset, such as +02:00.",
                  fits(by_earlier_offset) ? "repeat" : "skip"));
}

bool is_date_alone(std::string_view text) {
  const auto date = trim(text);
  return date.size() == std::string_view("2026-12-24").size() && date[4] == '-' && date[7] == '-';
}

}  // namespace

std::string with_time_of_day(std::string_view text) {
  return is_date_alone(text) ? fmt::format("{} 00:00", trim(text)) : std::string(text);
}

Result<Time> parse_local_time(std::string_view text) {
  Result<Time> local;
  const auto time = parse_time_in(
      [&](Time shown) { return local = local_instant_of(shown, is_date_alone(text)); },
      with_time_of_day(text));
  if (!local) return local;
  if (time) return *time;
  return invalid(excerpt(text) +
                 " is not a time. Write it like 2026-12-24, '2026-12-24 18:30' or"
                 " 2026-12-24T17:30:00Z.");
}

Time wall_clock_now() {
  return std::chrono::floor<Duration>(std::chrono::system_clock::now());
}

}  // namespace hookspool
