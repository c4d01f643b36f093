#pragma once

#include <optional>

#include "hookspool/net/client/egress_guard.hpp"
#include "hookspool/net/client/http_client.hpp"
#include "resolver.hpp"
#include "stream.hpp"
#include "tls_context.hpp"

namespace hookspool {

/// Opens connections: DNS, the egress guard, TCP and then TLS. The dialer connects to the very
/// addresses that the guard has judged, so a name cannot get past the guard by changing its DNS
/// answer. That does not hold behind a proxy, which looks the name up by itself.
class Dialer {
 public:
  Dialer(Resolver resolver, EgressGuard guard, TlsContext tls);

  /// Connects `stream` to `peer`, or returns the reply that says why it could not. `stream` and
  /// `peer` must outlive the task. If the peer has a trace, that is told of each step that passes.
  [[nodiscard]] Task<std::optional<Reply>> dial(Stream* stream, const Peer* peer,
                                                Steady::time_point deadline);

  [[nodiscard]] TlsContext& tls() { return tls_; }

 private:
  Task<std::optional<Reply>> connect(Stream* stream, const Url* destination, bool is_guarded,
                                     Steady::time_point deadline, DialTrace* trace);
  Task<std::optional<Reply>> connect_through_proxy(Stream* stream, const Peer* peer,
                                                   Steady::time_point deadline);

  Resolver resolver_;
  EgressGuard guard_;
  TlsContext tls_;
};

}  // namespace hookspool
