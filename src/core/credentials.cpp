#include "hookspool/core/credentials.hpp"

#include "hookspool/core/base64.hpp"
#include "hookspool/core/digest.hpp"

namespace hookspool {

std::string Login::as_basic_auth() const {
  return "Basic " + to_base64(username + ':' + password.reveal());
}

TlsIdentity::TlsIdentity(std::string ca, std::string cert, Secret key)
    : ca_(std::move(ca)),
      cert_(std::move(cert)),
      key_(std::move(key)),
      fingerprint_(to_hex(sha256(sha256(ca_) + sha256(cert_) + sha256(key_.reveal())))) {}

}  // namespace hookspool
