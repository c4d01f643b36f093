#include "hookspool/profile/signature.hpp"

#include "hookspool/core/base64.hpp"

namespace hookspool {

Result<std::string> SignatureScheme::key_from(const Secret& secret) const {
  if (key_form == KeyForm::text) return secret.reveal();

  constexpr std::string_view prefix = "whsec_";
  const std::string_view text = secret.reveal();
  auto key = text.starts_with(prefix) ? from_base64(text.substr(prefix.size())) : std::nullopt;
  if (!key || key->empty()) {
    return invalid(
        "This profile needs a secret that is whsec_ followed by base64. Make one with:"
        " echo whsec_$(openssl rand -base64 32)");
  }
  return *std::move(key);
}

Result<std::string> SignatureScheme::sign(const Facts& facts, const Secret& secret,
                                          HmacSha256& hmac) const {
  const auto key = HS_TRY(key_from(secret));
  const auto mac = hmac.sign(key, content.render(facts));
  return encoding == Encoding::hex ? to_hex(mac) : to_base64(mac);
}

}  // namespace hookspool
