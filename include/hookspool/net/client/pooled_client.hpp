#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "hookspool/core/http/proxy.hpp"
#include "hookspool/net/client/egress_guard.hpp"
#include "hookspool/net/client/http_client.hpp"
#include "hookspool/net/event_loop.hpp"

namespace hookspool {

struct ClientOptions {
  EgressGuard guard;
  /// Roots to trust beside the system's. May be empty.
  std::filesystem::path ca_file;
  /// The name servers to ask. If there are none, the system's are asked.
  std::vector<SocketAddress> dns_servers;
  std::optional<Proxy> proxy;
  /// Hosts that are reached without the proxy.
  std::vector<HostPattern> no_proxy;
  /// Open connections that wait for their next request, over all origins. Beyond this number, the
  /// one that has been idle longest is closed.
  std::size_t max_idle_connections = 256;
};

/// An HTTP/1.1 client that keeps connections alive, checks certificates and names, and asks the
/// egress guard before each connection. It opens a new connection whenever a request finds no idle
/// one, so its caller must limit how many requests are in flight. A connection takes a request
/// only while DNS still leads to it.
///
/// The client may be destroyed at any time, on the loop's thread or while the loop is not running,
/// and even from within a request's callback. That closes its idle connections. Requests in flight
/// go on and get their replies, and their connections are closed then.
[[nodiscard]] Result<std::unique_ptr<HttpClient>> make_pooled_client(EventLoop& loop,
                                                                     const ClientOptions& options);

}  // namespace hookspool
