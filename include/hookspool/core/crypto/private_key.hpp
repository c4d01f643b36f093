#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool {

enum class KeyType : std::uint8_t { rsa, p256 };

/// The ways to sign a JWT, as RFC 7518 defines them.
enum class JwtAlgorithm : std::uint8_t { rs256, ps256, es256 };

constexpr auto names_of(JwtAlgorithm /*tag*/) {
  return std::to_array<std::string_view>({"RS256", "PS256", "ES256"});
}

[[nodiscard]] constexpr KeyType key_type_of(JwtAlgorithm algorithm) {
  return algorithm == JwtAlgorithm::es256 ? KeyType::p256 : KeyType::rsa;
}

/// A key that signs JWTs. It is kept as bytes and decoded for each signature, because signatures
/// are rare, and a start would otherwise have to decode the key of every endpoint.
class PrivateKey {
 public:
  /// Reads the one private key in a PEM text, as PKCS#8, PKCS#1 or SEC1. It must be an RSA key of
  /// 2,048 to 4,096 bits, or a key on the curve P-256. No error repeats any of the text.
  [[nodiscard]] static Result<PrivateKey> parse(std::string_view pem);

  /// For the type and the bytes of a key that has passed `parse` before.
  PrivateKey(KeyType type, Secret der);

  [[nodiscard]] KeyType type() const { return type_; }
  [[nodiscard]] const Secret& der() const { return der_; }
  /// A hash of the key, which tells it from others.
  [[nodiscard]] const std::string& fingerprint() const { return fingerprint_; }

  /// The signature of `content`, in the form that a JWT has. It takes up to about 10 ms. Nothing if
  /// the algorithm is for another type of key, or OpenSSL cannot sign with this one.
  [[nodiscard]] std::optional<std::string> sign(JwtAlgorithm algorithm,
                                                std::string_view content) const;

 private:
  KeyType type_;
  Secret der_;
  std::string fingerprint_;
};

}  // namespace hookspool
