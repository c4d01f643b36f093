#include "hookspool/core/text/base64.hpp"

#include <array>
#include <charconv>
#include <cstdint>

#include <openssl/evp.h>

namespace hookspool {
namespace {

constexpr std::uint8_t not_base64 = 0xFF;

/// The six bits that each character stands for.
constexpr auto base64_values = [] {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::array<std::uint8_t, 256> values{};
  values.fill(not_base64);
  for (std::uint8_t value = 0; const char digit : digits)
    values.at(static_cast<unsigned char>(digit)) = value++;
  return values;
}();

}  // namespace

std::string to_base64(std::string_view bytes) {
  std::string text((bytes.size() + 2) / 3 * 4, '\0');
  // OpenSSL writes a NUL after the text. It lands on the string's own terminator, so it needs
  // no extra room.
  EVP_EncodeBlock(reinterpret_cast<unsigned char*>(text.data()),
                  reinterpret_cast<const unsigned char*>(bytes.data()),
                  static_cast<int>(bytes.size()));
  return text;
}

std::optional<std::string> from_base64(std::string_view text) {
  for (int padding = 0; padding < 2 && text.ends_with('='); ++padding) text.remove_suffix(1);
  if (text.size() % 4 == 1) return std::nullopt;

  // OpenSSL's decoder would let spaces and misplaced padding through. Checking for those first
  // takes longer than decoding, and a signing key is decoded for every attempt.
  std::string bytes(text.size() * 3 / 4, '\0');
  auto out = bytes.begin();
  unsigned bits = 0;
  unsigned bit_count = 0;
  for (const char c : text) {
    const unsigned value = base64_values.at(static_cast<unsigned char>(c));
    if (value == not_base64) return std::nullopt;
    bits = (bits << 6U) | value;
    bit_count += 6;
    if (bit_count < 8) continue;
    bit_count -= 8;
    *out++ = static_cast<char>(bits >> bit_count);
  }
  return bytes;
}

std::string to_hex(std::string_view bytes) {
  constexpr std::string_view digits = "0123456789abcdef";
  std::string text;
  text.reserve(2 * bytes.size());
  for (const char c : bytes) {
    const auto byte = static_cast<unsigned char>(c);
    text += digits[byte / digits.size()];
    text += digits[byte % digits.size()];
  }
  return text;
}

std::optional<std::string> from_hex(std::string_view text) {
  std::string bytes;
  for (; text.size() >= 2; text.remove_prefix(2)) {
    const std::array digits{text[0], text[1]};
    unsigned char byte = 0;
    if (std::from_chars(digits.begin(), digits.end(), byte, 16).ptr != digits.end())
      return std::nullopt;
    bytes += static_cast<char>(byte);
  }
  return text.empty() ? std::optional(bytes) : std::nullopt;
}

}  // namespace hookspool
