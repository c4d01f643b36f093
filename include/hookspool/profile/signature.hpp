#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "hookspool/core/secret.hpp"
#include "hookspool/profile/hmac.hpp"
#include "hookspool/profile/template.hpp"

namespace hookspool {

enum class Algorithm : std::uint8_t { hmac_sha256 };

constexpr auto names_of(Algorithm /*tag*/) {
  return std::to_array<std::string_view>({"hmac-sha256"});
}

/// How a secret gives the key.
enum class KeyForm : std::uint8_t {
  /// Its UTF-8 bytes, as typed.
  text,
  /// `whsec_` and base64. The key is the decoded bytes.
  whsec,
};

constexpr auto names_of(KeyForm /*tag*/) {
  return std::to_array<std::string_view>({"text", "whsec"});
}

enum class Encoding : std::uint8_t { hex, base64 };

constexpr auto names_of(Encoding /*tag*/) {
  return std::to_array<std::string_view>({"hex", "base64"});
}

/// How a profile signs.
struct SignatureScheme {
  Algorithm algorithm = Algorithm::hmac_sha256;
  KeyForm key_form = KeyForm::text;
  Template content;
  Encoding encoding = Encoding::hex;

  /// The key, or an error that says what form the secret must have.
  [[nodiscard]] Result<std::string> key_from(const Secret& secret) const;

  /// The value of `${signature}`.
  [[nodiscard]] Result<std::string> sign(const Facts& facts, const Secret& secret,
                                         HmacSha256& hmac) const;
};

}  // namespace hookspool
