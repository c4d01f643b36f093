#pragma once

#include <functional>
#include <span>
#include <string>

#include "asio.hpp"
#include "dns_answer.hpp"

namespace hookspool {

/// Looks up the IPv4 and IPv6 addresses of `host` in the hosts file and in DNS, by the same rules
/// as glibc, but on the event loop. Asio's own resolver would put all look-ups on one thread, where
/// one dead name server holds up the rest, and it tells no time to live. If `servers` is not empty,
/// they are asked in place of the system's name servers. `done` is always called, and never before
/// this function returns.
void look_up(const LoopExecutor& executor, const std::string& host,
             std::span<const SocketAddress> servers, std::function<void(DnsAnswer)> done);

}  // namespace hookspool
