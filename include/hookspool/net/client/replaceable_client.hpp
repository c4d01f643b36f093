#pragma once

#include <cstddef>
#include <functional>
#include <list>
#include <memory>

#include "hookspool/core/executor.hpp"
#include "hookspool/net/client/http_client.hpp"

namespace hookspool {

/// Hands each request to a client that can be replaced while requests are in flight. That is how a
/// reload changes the egress rules, the proxy and the roots: no connection or TLS session that was
/// made under the old ones carries a new request, and no request under way is cut off.
class ReplaceableClient final : public HttpClient {
 public:
  /// `loop` must not run again once this object is destroyed.
  ReplaceableClient(Executor& loop, std::unique_ptr<HttpClient> first);

  /// All later requests go to `next`. The old client is destroyed when its last request has ended.
  void replace_with(std::unique_ptr<HttpClient> next);

  void send(const Url& url, ClientRequest request, std::function<void(Reply)> done) override;

 private:
  struct Generation {
    std::unique_ptr<HttpClient> client;
    std::size_t in_flight = 0;
  };

  void retire_if_idle(const Generation& generation);

  Executor& loop_;
  /// The last one is the current one.
  std::list<Generation> generations_;
};

}  // namespace hookspool
