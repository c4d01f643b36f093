#pragma once

#include <optional>

#include "hookspool/net/client/egress_guard.hpp"
#include "hookspool/net/client/http_client.hpp"
#include "resolver.hpp"
#include "stream.hpp"
#include "tls_context.hpp"

namespace hookspool {

/// Opens connections: DNS, the egress guard, TCP, TLS. The addresses that the guard judges are the
/// very ones that are connected to, so a name that changes its answer gains nothing. Behind a
/// proxy, which looks the name up by itself, that no longer holds.
class Dialer {
 public:
  Dialer(Resolver resolver, EgressGuard guard, TlsContext tls);

  /// Connects `stream`, or gives the reply that says why not. Both must outlive the task.
  [[nodiscard]] Task<std::optional<Reply>> dial(Stream* stream, const Peer* peer,
                                                Steady::time_point deadline);

  [[nodiscard]] TlsContext& tls() { return tls_; }

 private:
  Task<std::optional<Reply>> connect(Stream* stream, const Url* destination, bool is_guarded,
                                     Steady::time_point deadline);
  Task<std::optional<Reply>> connect_through_proxy(Stream* stream, const Peer* peer,
                                                   Steady::time_point deadline);

  Resolver resolver_;
  EgressGuard guard_;
  TlsContext tls_;
};

}  // namespace hookspool
