#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "asio.hpp"
#include "dns_lookup.hpp"

namespace hookspool {

/// Host names to addresses, with a cache. All who ask for one name share one look-up.
class Resolver {
 public:
  Resolver(LoopExecutor executor, std::vector<SocketAddress> servers);

  /// Nothing if `deadline` comes first. An address stands for itself, and `localhost` for loopback.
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
