#pragma once

#include <cstddef>
#include <functional>
#include <memory>

#include "hookspool/core/http/address.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/records/credentials.hpp"
#include "hookspool/net/event_loop.hpp"
#include "hookspool/net/server/http_handler.hpp"
#include "hookspool/net/server/memory_budget.hpp"

namespace hookspool {

struct ServerOptions {
  /// Port 0 takes a free one.
  SocketAddress address;
  /// A further client takes the place of one that has long had no request admitted, or else waits
  /// in the kernel's queue.
  std::size_t max_connections = 256;
  std::size_t max_header_bytes = 32 * kib;
  /// For a request's head to come whole, and for any progress on a body or a response. Those must
  /// also move at 8 KiB a second on average, after this much grace.
  Duration read_timeout = 60s;
  /// With a certificate and its key, it speaks HTTPS and nothing else. May be null.
  std::shared_ptr<const TlsIdentity> tls;
  /// Copies share their rooms.
  MemoryBudgets budgets;
};

/// An HTTP/1.1 listener. It outlasts a failed accept, such as for lack of descriptors.
class HttpServer {
 public:
  virtual ~HttpServer() = default;

  [[nodiscard]] virtual SocketAddress address() const = 0;

  /// Closes the listener, and every connection that is owed no answer. Calls `done` when the others
  /// have had theirs.
  virtual void stop(std::function<void()> done) = 0;
};

/// `handler` must outlive the server.
[[nodiscard]] Result<std::unique_ptr<HttpServer>> listen_http(EventLoop& loop,
                                                              const ServerOptions& options,
                                                              HttpHandler& handler);

}  // namespace hookspool
