#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "hookspool/core/crypto/hmac.hpp"
#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/profile/template.hpp"

namespace hookspool {

enum class Algorithm : std::uint8_t { hmac_sha256, ed25519 };

constexpr auto names_of(Algorithm /*tag*/) {
  return std::to_array<std::string_view>({"hmac-sha256", "ed25519"});
}

/// How a secret is turned into the key of an HMAC. This does not apply to Ed25519, whose secret is
/// always `whsk_` and base64.
enum class KeyForm : std::uint8_t {
  /// The key is the secret's UTF-8 bytes, as typed.
  text,
  /// The secret is `whsec_` and base64. The key is the decoded bytes.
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
  /// What stands between the two signatures during a rotation's overlap. Empty if the format allows
  /// only one signature, and then only the current secret signs.
  std::string separator;

  /// The key, or an error that says what form the secret must have.
  [[nodiscard]] Result<std::string> key_from(const Secret& secret) const;

  [[nodiscard]] Secret make_secret() const;

  /// The Ed25519 public key that a receiver verifies with, as `whpk_` and base64. Empty for an
  /// HMAC, which is verified with the secret itself.
  [[nodiscard]] std::string public_key(const Secret& secret) const;

  /// Signs `text`, and returns the value of `${signature}`. An old secret is skipped if it does not
  /// have the form that this scheme needs.
  [[nodiscard]] Result<std::string> sign(std::string_view text, Signers signers,
                                         HmacSha256& hmac) const;

  /// Whether any signature in `signatures`, a value of `${signature}`, is that of `text`.
  /// `secret` may be a public key. Fails only for a secret of the wrong form.
  [[nodiscard]] Result<bool> verify(std::string_view text, std::string_view signatures,
                                    const Secret& secret) const;
};

}  // namespace hookspool
