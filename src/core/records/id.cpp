#include "hookspool/core/records/id.hpp"

#include <algorithm>
#include <span>

#include <fmt/format.h>

#include "hookspool/core/crypto/digest.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"

namespace hookspool {
namespace {

// Crockford's base 32: it sorts as the numbers do, and has no letters that look like digits.
constexpr std::string_view alphabet = "0123456789abcdefghjkmnpqrstvwxyz";
constexpr std::size_t digit_bits = 5;
constexpr std::size_t tick_digits = 11;  // until the year 3111
constexpr std::size_t salt_digits = 12;

void write_digits(std::span<char> out, std::int64_t number) {
  auto bits = static_cast<std::uint64_t>(number);
  for (auto digit = out.rbegin(); digit != out.rend(); ++digit, bits >>= digit_bits)
    *digit = alphabet[bits % alphabet.size()];
}

std::optional<std::int64_t> read_digits(std::string_view text) {
  std::uint64_t number = 0;
  for (const char c : text) {
    const auto digit = alphabet.find(to_lower(c));
    if (digit == std::string_view::npos) return std::nullopt;
    number = (number << digit_bits) | digit;
  }
  return static_cast<std::int64_t>(number);
}

}  // namespace

std::string format_id(std::string_view prefix, IdBits bits) {
  std::string text(prefix.size() + tick_digits + salt_digits, '\0');
  prefix.copy(text.data(), prefix.size());
  write_digits(std::span(text).subspan(prefix.size(), tick_digits), bits.tick);
  write_digits(std::span(text).last(salt_digits), bits.salt);
  return text;
}

std::optional<IdBits> parse_id(std::string_view prefix, std::string_view text) {
  if (text.size() != prefix.size() + tick_digits + salt_digits ||
      !equals_ignoring_case(text.substr(0, prefix.size()), prefix)) {
    return std::nullopt;
  }
  const auto tick = read_digits(text.substr(prefix.size(), tick_digits));
  const auto salt = read_digits(text.substr(prefix.size() + tick_digits));
  if (!tick || !salt) return std::nullopt;
  return IdBits{.tick = *tick, .salt = *salt};
}

std::string format_uuid(IdBits bits) {
  const auto hex = to_hex(sha256(format_id("", bits)));
  return fmt::format("{}-{}-4{}-a{}-{}", hex.substr(0, 8), hex.substr(8, 4), hex.substr(12, 3),
                     hex.substr(15, 3), hex.substr(18, 12));
}

IdSource::IdSource(std::int64_t last_tick, std::uint64_t seed)
    : last_tick_(last_tick), random_(seed) {}

IdBits IdSource::next(Time now) {
  last_tick_ = std::max(last_tick_ + 1, now.time_since_epoch().count());
  const auto salt = random_() >> (64 - (digit_bits * salt_digits));
  return {.tick = last_tick_, .salt = static_cast<std::int64_t>(salt)};
}

}  // namespace hookspool
