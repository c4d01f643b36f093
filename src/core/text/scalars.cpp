#include "hookspool/core/text/scalars.hpp"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "hookspool/core/limits.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

struct SizeUnit {
  std::string_view name;
  std::size_t bytes;
};

constexpr auto size_units =
    std::to_array<SizeUnit>({{"MiB", mib}, {"KiB", kib}, {"bytes", 1}, {"", 1}});

}  // namespace

Result<bool> parse_boolean(std::string_view text) {
  const auto word = lower_case(trim(text));
  if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
  if (word == "false" || word == "no" || word == "off" || word == "0") return false;
  return invalid(fmt::format("Write true or false, not {}.", excerpt(text)));
}

Result<std::int64_t> parse_count(std::string_view text, std::int64_t min, std::int64_t max) {
  if (const auto count = parse_whole_number(trim(text), min, max)) return *count;
  return invalid(
      fmt::format("Write a whole number from {} to {}, not {}.", min, max, excerpt(text)));
}

Result<std::size_t> parse_size(std::string_view text, std::size_t min, std::size_t max) {
  text = trim(text);
  const auto digits = text.substr(0, text.find_first_not_of("0123456789"));
  const auto* unit = std::ranges::find_if(size_units, [&](const SizeUnit& u) {
    return equals_ignoring_case(u.name, trim(text.substr(digits.size())));
  });
  const auto count = parse_whole_number(digits, 0, static_cast<std::int64_t>(max));
  if (count && unit != size_units.end()) {
    const auto bytes = static_cast<std::size_t>(*count) * unit->bytes;
    if (bytes >= min && bytes <= max) return bytes;
  }
  return invalid(fmt::format("Write a size from {} to {}, in bytes, KiB or MiB, not {}.",
                             format_size(min), format_size(max), excerpt(text)));
}

std::string format_size(std::size_t bytes) {
  const auto* unit =
      std::ranges::find_if(size_units, [&](const SizeUnit& u) { return bytes % u.bytes == 0; });
  return fmt::format("{} {}", bytes / unit->bytes, unit->name);
}

}  // namespace hookspool
