#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/net/client/http_client.hpp"
#include "hookspool/net/event_loop.hpp"

namespace hookspool {

/// Calls an API that takes a bearer token and JSON, one request at a time.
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

/// An HTTP client that may connect to every address. The egress guard is meant for URLs that other
/// people register, and a URL on the command line is the operator's own choice.
[[nodiscard]] Result<std::unique_ptr<HttpClient>> make_unguarded_client(EventLoop& loop);

/// Says why `origin` gave no answer, for a `reply` that has no status.
[[nodiscard]] std::string describe_silence(std::string_view origin, const Reply& reply);

}  // namespace hookspool
