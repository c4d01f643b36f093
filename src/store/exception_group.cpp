#include "hookspool/store/exception_group.hpp"

#include <algorithm>
#include <charconv>

#include <fmt/format.h>

namespace hookspool {
namespace {

constexpr std::size_t hex_digits = 16;
constexpr std::size_t max_cause_length = 32;

std::int64_t number_from_hex(std::string_view digits) {
  std::uint64_t bits = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), bits, 16);
  return static_cast<std::int64_t>(bits);
}

bool is_cause(std::string_view word) {
  return word.size() <= max_cause_length && std::ranges::all_of(word, [](char letter) {
           return (letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9') ||
                  letter == '_';
         });
}

}  // namespace

std::string ExceptionGroupId::text() const {
  return fmt::format("{}{:016x}{:016x}_{}", prefix, static_cast<std::uint64_t>(lane.tick),
                     static_cast<std::uint64_t>(lane.salt), cause);
}

std::optional<ExceptionGroupId> ExceptionGroupId::parse(std::string_view text) {
  constexpr auto cause_start = prefix.size() + (2 * hex_digits) + 1;
  if (text.size() <= cause_start) return std::nullopt;
  ExceptionGroupId id;
  id.lane.tick = number_from_hex(text.substr(prefix.size(), hex_digits));
  id.lane.salt = number_from_hex(text.substr(prefix.size() + hex_digits, hex_digits));
  id.cause = text.substr(cause_start);
  // Writing the id again shows up a wrong prefix, and anything that is no hex digit.
  if (!is_cause(id.cause) || id.text() != text) return std::nullopt;
  return id;
}

}  // namespace hookspool
