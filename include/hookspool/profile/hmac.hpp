#pragma once

#include <memory>
#include <string>
#include <string_view>

struct evp_mac_ctx_st;

namespace hookspool {

/// HMAC-SHA256 through OpenSSL. Keep one for each thread: setting it up costs more than a
/// signature.
class HmacSha256 {
 public:
  HmacSha256();

  /// The 32 bytes of the MAC.
  [[nodiscard]] std::string sign(std::string_view key, std::string_view content);

 private:
  std::unique_ptr<evp_mac_ctx_st, void (*)(evp_mac_ctx_st*)> context_;
};

}  // namespace hookspool
