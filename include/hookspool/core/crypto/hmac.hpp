#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/crypto/secret.hpp"

struct evp_mac_ctx_st;

namespace hookspool {

/// HMAC-SHA256 through OpenSSL. Keep one object for each thread, because setting one up costs more
/// than making a signature.
class HmacSha256 {
 public:
  HmacSha256();

  /// The 32 bytes of the MAC.
  [[nodiscard]] std::string sign(std::string_view key, std::string_view content);

 private:
  std::unique_ptr<evp_mac_ctx_st, void (*)(evp_mac_ctx_st*)> context_;
  /// The key that the context was last set up with. Signing with the same key again
  /// skips the setup.
  std::optional<Secret> key_;
};

}  // namespace hookspool
