#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "asio.hpp"
#include "dns_lookup.hpp"

namespace hookspool {

/// Resolves host names to addresses, with a cache. Callers who ask for the same name at the same
/// time share one look-up.
class Resolver {
 public:
  Resolver(LoopExecutor executor, std::vector<SocketAddress> servers);

  /// Returns nothing if `deadline` comes before the answer. No look-up is made for an IP address,
  /// which resolves to itself, or for `localhost`, which resolves to loopback.
  [[nodiscard]] Task<std::optional<DnsAnswer>> resolve(std::string host,
                                                       Steady::time_point deadline);

 private:
  struct Entry;
  std::shared_ptr<Entry> entry_for(const std::string& host);

  LoopExecutor executor_;
  std::vector<SocketAddress> servers_;
  std::map<std::string, std::shared_ptr<Entry>> entries_;
};

}  // namespace hookspool
