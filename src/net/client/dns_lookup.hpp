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
/// resolver would put all look-ups on one thread, where one dead name server holds up the rest.
/// `servers` replace the system's, unless there are none. Calls `done` later, and always.
void look_up(const LoopExecutor& executor, const std::string& host,
             std::span<const SocketAddress> servers, std::function<void(DnsAnswer)> done);

}  // namespace hookspool
