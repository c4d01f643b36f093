#include "hookspool/core/records/rate.hpp"

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {

Result<Rate> Rate::parse(std::string_view text) {
  auto rest = text;
  const auto count = parse_whole_number(trim(take_until(rest, '/')), 1, 1'000'000'000);
  auto unit = lower_case(trim(rest));
  for (const std::string_view word : {"second", "minute", "hour", "day"}) {
    if (!unit.empty() && word.starts_with(unit)) unit = fmt::format("1{}", word.front());
  }
  const auto period = parse_duration(unit);
  if (!count || !period || *period == 0s || *period > 24h) {
    return invalid(
        excerpt(text) +
        R"( is not a rate. Write it like "10/s", "600/m" or "3/10s", with a period of at most a day.)");
  }
  return Rate{.count = *count, .period = *period};
}

std::string Rate::text() const {
  auto unit = period == 24h ? "1d" : format_duration(period);
  if (unit.size() == 2 && unit.front() == '1') unit.erase(0, 1);
  return fmt::format("{}/{}", count, unit);
}

}  // namespace hookspool
