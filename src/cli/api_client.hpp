#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "hookspool/core/secret.hpp"
#include "hookspool/net/event_loop.hpp"
#include "hookspool/net/http_client.hpp"

namespace hookspool {

/// Calls a daemon's API as any other program would, one request at a time.
class ApiClient {
 public:
  ApiClient(EventLoop& loop, HttpClient& client, Secret token);

  /// Runs the loop until the answer is there, and returns its body. All but 2xx is an error.
  [[nodiscard]] Result<std::string> call(std::string method, const std::string& url,
                                         std::string body = {});

 private:
  EventLoop& loop_;
  HttpClient& client_;
  Secret token_;
};

}  // namespace hookspool
