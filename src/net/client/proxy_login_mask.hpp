#pragma once

#include <cstddef>

#include "hookspool/core/crypto/text_mask.hpp"
#include "hookspool/net/client/http_client.hpp"

namespace hookspool {

/// Hides the proxy's login in the reply to a forwarded request. A proxy's error page may quote the
/// request's headers, and the reply is stored and shown to the tenant.
class ProxyLoginMask {
 public:
  explicit ProxyLoginMask(const Login& login);

  /// How much more of a body must be read than is kept, to find a login that lies across the cut.
  [[nodiscard]] std::size_t extra_bytes() const { return login_.longest_echo(); }

  /// Also cuts the body to `kept` bytes.
  void mask(Reply& reply, std::size_t kept) const;

  [[nodiscard]] const TextMask& secrets() const { return login_; }

 private:
  TextMask login_;
};

}  // namespace hookspool
