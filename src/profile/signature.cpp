#include "hookspool/profile/signature.hpp"

#include <algorithm>
#include <vector>

#include <fmt/format.h>

#include "hookspool/core/crypto/ed25519.hpp"
#include "hookspool/core/text/base64.hpp"

namespace hookspool {
namespace {

constexpr std::string_view private_prefix = "whsk_";
constexpr std::string_view public_prefix = "whpk_";

/// The bytes of a secret that is `prefix` and base64. Empty if the secret has another form.
std::string decode(const Secret& secret, std::string_view prefix) {
  const std::string_view text = secret.reveal();
  return text.starts_with(prefix) ? from_base64(text.substr(prefix.size())).value_or("") : "";
}

Failure wrong_form(std::string_view prefix, std::string_view rest) {
  return invalid(
      fmt::format("This profile needs a secret that is {0} followed by {1}. Make one with: echo "
                  "{0}$(openssl rand -base64 32)",
                  prefix, rest));
}

Result<std::string> seed_from(const Secret& secret) {
  const auto bytes = decode(secret, private_prefix);
  auto seed = bytes.substr(0, ed25519::key_size);
  // A key may be the seed alone, or the seed followed by its public key, as libsodium writes it.
  if (seed.size() == ed25519::key_size &&
      (bytes == seed || bytes == seed + ed25519::public_key(seed)))
    return seed;
  return wrong_form(private_prefix, "an Ed25519 key in base64");
}

std::string signature_of(std::string_view text, const SignatureScheme& scheme, std::string_view key,
                         HmacSha256& hmac) {
  const auto bytes =
      scheme.algorithm == Algorithm::ed25519 ? ed25519::sign(key, text) : hmac.sign(key, text);
  return scheme.encoding == Encoding::hex ? to_hex(bytes) : to_base64(bytes);
}

std::vector<std::string_view> split(std::string_view text, std::string_view separator) {
  std::vector<std::string_view> parts;
  for (auto end = text.find(separator); !separator.empty() && end != std::string_view::npos;
       end = text.find(separator)) {
    parts.push_back(text.substr(0, end));
    text.remove_prefix(end + separator.size());
  }
  parts.push_back(text);
  return parts;
}

}  // namespace

Result<std::string> SignatureScheme::key_from(const Secret& secret) const {
  if (algorithm == Algorithm::ed25519) return seed_from(secret);
  if (key_form == KeyForm::text) return secret.reveal();
  auto key = decode(secret, "whsec_");
  if (key.empty()) return wrong_form("whsec_", "base64");
  return key;
}

Secret SignatureScheme::make_secret() const {
  if (algorithm != Algorithm::ed25519) return make_signing_secret();
  return Secret(std::string(private_prefix) + to_base64(random_bytes(ed25519::key_size)));
}

std::string SignatureScheme::public_key(const Secret& secret) const {
  if (algorithm != Algorithm::ed25519) return {};
  const auto seed = seed_from(secret);
  return seed ? std::string(public_prefix) + to_base64(ed25519::public_key(*seed)) : "";
}

Result<std::string> SignatureScheme::sign(std::string_view text, Signers signers,
                                          HmacSha256& hmac) const {
  const auto key = HS_TRY(key_from(signers.current));
  auto signatures = signature_of(text, *this, key, hmac);
  if (signers.old == nullptr || separator.empty()) return signatures;
  if (const auto old_key = key_from(*signers.old))
    signatures += separator + signature_of(text, *this, *old_key, hmac);
  return signatures;
}

Result<bool> SignatureScheme::verify(std::string_view text, std::string_view signatures,
                                     const Secret& secret) const {
  const auto candidates = split(signatures, separator);
  if (algorithm != Algorithm::ed25519) {
    HmacSha256 hmac;
    const Secret expected(HS_TRY(sign(text, {.current = secret}, hmac)));
    return std::ranges::any_of(candidates,
                               [&](auto candidate) { return expected.matches(candidate); });
  }

  const auto derived = public_key(secret);
  const auto key = decode(derived.empty() ? secret : Secret(derived), public_prefix);
  if (key.size() != ed25519::key_size)
    return invalid("The public key is not whpk_ followed by 32 bytes in base64.");
  return std::ranges::any_of(candidates, [&](auto candidate) {
    const auto bytes = encoding == Encoding::hex ? from_hex(candidate) : from_base64(candidate);
    return bytes && ed25519::verify(key, text, *bytes);
  });
}

}  // namespace hookspool
