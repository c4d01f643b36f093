#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string_view>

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
  /// At this limit, a new client replaces a connection that has had no request admitted for a
  /// while. If there is no such connection, the client waits in the kernel's queue.
  std::size_t max_connections = 256;
  std::size_t max_header_bytes = 32 * kib;
  /// How long a request's head may take to arrive, and how long a body or a response may stall. A
  /// body or a response must also move at 8 KiB a second on average, after this much grace.
  Duration read_timeout = 60s;
  /// With a certificate and its key, the listener speaks only HTTPS. Null for plain HTTP.
  std::shared_ptr<const TlsIdentity> tls;
  /// Copies of `MemoryBudgets` share the same budgets, so one set can limit several listeners.
  MemoryBudgets budgets;
  /// What a connection counts as, in the budget of the tenant whose request it has carried last.
  Resource connection = Resource::intake_connections;
  /// The budget for a long head, which needs memory before it is known whose it is.
  std::string_view budget_of_heads = Budgets::of_strangers;
};

/// An HTTP/1.1 listener. It keeps running when an accept fails, such as for lack of descriptors.
class HttpServer {
 public:
  virtual ~HttpServer() = default;

  [[nodiscard]] virtual SocketAddress address() const = 0;

  /// Uses `identity` from the next handshake on. Open connections stay as they are. Call it only on
  /// a listener that speaks HTTPS.
  [[nodiscard]] virtual Result<> replace_certificate(const TlsIdentity& identity) = 0;

  /// Closes the listener, and every connection that is not owed an answer. Calls `done` when the
  /// other connections have been answered.
  virtual void stop(std::function<void()> done) = 0;
};

/// `handler` must outlive the server.
[[nodiscard]] Result<std::unique_ptr<HttpServer>> listen_http(EventLoop& loop,
                                                              const ServerOptions& options,
                                                              HttpHandler& handler);

}  // namespace hookspool
