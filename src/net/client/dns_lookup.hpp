#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "asio.hpp"

namespace hookspool {

struct DnsAnswer {
  /// Empty if the look-up failed.
  std::vector<IpAddress> addresses;
  Duration time_to_live{};
  /// Why there is no address.
  std::string failure;
};

/// Looks up the IPv4 and IPv6 addresses of `host` through c-ares, on the event loop. Asio's own
/// resolver would put all look-ups on one thread, where one dead name server holds up the rest. If
/// `servers` is not empty, they are asked in place of the system's name servers. `done` is always
/// called, and never before this function returns.
void look_up(const LoopExecutor& executor, const std::string& host,
             std::span<const SocketAddress> servers, std::function<void(DnsAnswer)> done);

}  // namespace hookspool
