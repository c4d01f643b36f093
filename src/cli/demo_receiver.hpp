#pragma once

#include <cstddef>
#include <functional>
#include <set>
#include <string>

#include "hookspool/core/secret.hpp"
#include "hookspool/net/http_handler.hpp"
#include "hookspool/profile/hmac.hpp"

namespace hookspool {

/// The demo's customer. It verifies Standard Webhooks signatures, fails the first try of each
/// delivery, and prints what it sees.
class DemoReceiver final : public HttpHandler {
 public:
  /// Its secret, to register it with.
  [[nodiscard]] Secret secret() const;

  [[nodiscard]] std::variant<Admission, Response> admit(const Request& head) override;
  [[nodiscard]] Response refuse(const Error& error) override;

 private:
  [[nodiscard]] bool is_authentic(const Request& request);
  [[nodiscard]] Response receive(const Request& request);

  std::string key_ = random_bytes(32);
  HmacSha256 hmac_;
  std::set<std::string, std::less<>> tried_;
};

}  // namespace hookspool
