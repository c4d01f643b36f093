#pragma once

#include <string_view>

#include "hookspool/core/crypto/text_mask.hpp"
#include "hookspool/dispatch/attempt/resolved_destination.hpp"
#include "hookspool/net/client/http_client.hpp"

namespace hookspool {

/// Hides the secrets that a request carried wherever they appear in its reply. Some receivers
/// repeat a request's headers in their reply, and the reply is stored and shown.
class SecretMask {
 public:
  explicit SecretMask(const ResolvedDestination& resolved);

  /// Adds a secret to hide. One of only a few characters is ignored, because ordinary words would
  /// be taken for it.
  void add(std::string_view secret) { secrets_.add(secret); }

  [[nodiscard]] bool is_empty() const { return secrets_.is_empty(); }

  void mask(Reply& reply) const;

 private:
  TextMask secrets_;
};

}  // namespace hookspool
