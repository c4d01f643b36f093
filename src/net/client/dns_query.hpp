#pragma once

#include <optional>
#include <string>

#include "asio.hpp"
#include "dns_channel.hpp"
#include "dns_settings.hpp"

namespace hookspool {

/// What the name servers say about one full name.
struct DnsRecords {
  /// The replies that settle each family. Nothing if no server gave one.
  std::optional<DnsReply> v4;
  std::optional<DnsReply> v6;
  /// The last reply that settled nothing.
  std::optional<DnsReply> setback;
};

/// Asks the name servers in turn for the IPv4 and IPv6 addresses of exactly `name`, until both are
/// settled or every server has had its attempts. `settings` must outlive the task.
[[nodiscard]] Task<DnsRecords> query_name_servers(LoopExecutor executor, std::string name,
                                                  const DnsSettings* settings);

}  // namespace hookspool
