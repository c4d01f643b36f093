#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/net/client/http_client.hpp"
#include "hookspool/net/event_loop.hpp"

namespace hookspool {

/// Calls a daemon's API as any other program would, one request at a time.
class ApiClient {
 public:
  ApiClient(EventLoop& loop, HttpClient& client, Secret token,
            std::shared_ptr<const TlsIdentity> tls = nullptr);

  /// Runs the loop until the request has ended. `idempotency_key` may be empty.
  [[nodiscard]] Reply exchange(std::string method, const Url& url, std::string body,
                               Duration timeout, const std::string& idempotency_key = {});

  /// Returns the body of the answer. Any status but 2xx is an error.
  [[nodiscard]] Result<std::string> call(std::string method, const std::string& url,
                                         std::string body = {});

 private:
  EventLoop& loop_;
  HttpClient& client_;
  Secret token_;
  std::shared_ptr<const TlsIdentity> tls_;
};

}  // namespace hookspool
