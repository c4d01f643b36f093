#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <openssl/ssl.h>

#include "asio.hpp"
#include "hookspool/core/http/proxy.hpp"
#include "hookspool/net/client/http_client.hpp"

namespace hookspool {

/// Watches one dial, and writes down its steps. The dialer calls it as each step ends, so a step's
/// time counts from the call before.
class DialTrace {
 public:
  /// `addresses` is empty only behind a proxy, where a failed look-up is no error.
  void note_look_up(const std::string& host, std::span<const IpAddress> addresses);
  /// `refusals` says why the guard has ruled out any other addresses.
  void note_guard(std::span<const IpAddress> allowed, std::string_view refusals);
  void note_proxy(const Proxy& proxy, bool will_tunnel);
  void note_tunnel(const Url& url);
  /// `failures` says why the addresses before this one took no connection.
  void note_connection(const SocketAddress& peer, std::string_view failures);
  void note_handshake(const SSL& connection, bool has_client_certificate);

  /// Ends the trace. `tls` is the connection, if its handshake has begun, and otherwise null.
  [[nodiscard]] std::vector<CheckStep> finish(const std::optional<Reply>& failure, const SSL* tls);

 private:
  CheckStep& add(StepName name, std::string detail);

  std::vector<CheckStep> steps_;
  Steady::time_point step_started_at_ = Steady::now();
};

}  // namespace hookspool
