#pragma once

#include <functional>
#include <thread>

#include "hookspool/store/cluster.hpp"
#include "hookspool/store/postgres/connection.hpp"

namespace hookspool::postgres {

[[nodiscard]] Result<> notify(Connection& connection, NodeId sender, const Hints& hints);

/// Waits for the hints of other nodes, on a thread and a connection of its own.
class HintWatcher {
 public:
  HintWatcher(ConnectionOptions options, NodeId node, std::function<void(Hints)> hear);

 private:
  void run(const std::stop_token& stop);

  Connection connection_;
  NodeId node_;
  std::function<void(Hints)> hear_;
  std::jthread thread_;
};

}  // namespace hookspool::postgres
