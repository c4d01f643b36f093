#include "hookspool/core/records/credentials.hpp"

#include "hookspool/core/crypto/digest.hpp"
#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"

namespace hookspool {

Login Login::from_user_info(std::string_view escaped) {
  auto username = percent_decode(take_until(escaped, ':'));
  return {.username = std::move(username), .password = Secret(percent_decode(escaped))};
}

std::string Login::as_basic_auth() const {
  return "Basic " + to_base64(username + ':' + password.reveal());
}

Json OAuth2Client::params_as_json() const {
  JsonObject object;
  for (const auto& [name, value] : params) object.add(name, value);
  return object;
}

TlsIdentity::TlsIdentity(std::string ca, std::string cert, Secret key)
    : ca_(std::move(ca)),
      cert_(std::move(cert)),
      key_(std::move(key)),
      fingerprint_(to_hex(sha256(sha256(ca_) + sha256(cert_) + sha256(key_.reveal())))) {}

}  // namespace hookspool
