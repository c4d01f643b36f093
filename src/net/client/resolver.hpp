#pragma once

#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "asio.hpp"
#include "dns_lookup.hpp"
#include "whereabouts.hpp"

namespace hookspool {

/// Resolves host names to addresses, with a cache. Callers who ask for the same name at the same
/// time share one look-up. Copies of a resolver share its cache. A look-up may outlive them all.
class Resolver {
 public:
  Resolver(LoopExecutor executor, std::vector<SocketAddress> servers);

  /// The addresses for a new connection. Returns nothing if `deadline` comes before the answer. No
  /// look-up is made for an IP address, which resolves to itself, or for `localhost`, which
  /// resolves to loopback.
  [[nodiscard]] Task<std::optional<DnsAnswer>> resolve(std::string host,
                                                       Steady::time_point deadline);

  /// What is known of a name, for judging the connections that are open.
  struct Location {
    /// Null for a host that cannot move, such as an IP address. Use it before the next call.
    const Whereabouts* whereabouts = nullptr;
    /// Whether they are outdated, and the caller should give `await_look_up` a chance first.
    bool is_worth_waiting = false;
  };

  /// Starts a look-up if what is known is outdated.
  [[nodiscard]] Location locate(const std::string& host, Steady::time_point now);

  /// Waits for the look-up that `locate` has started, while that is worth it, and at most until
  /// `deadline`.
  [[nodiscard]] Task<> await_look_up(std::string host, Steady::time_point deadline);

 private:
  struct Waiter;
  struct Entry;
  using Entries = std::unordered_map<std::string, std::shared_ptr<Entry>>;

  const std::shared_ptr<Entry>& entry_for(const std::string& host);
  void start_look_up(const std::string& host, const std::shared_ptr<Entry>& entry);
  Task<std::optional<DnsAnswer>> wait_for_answer(std::shared_ptr<Entry> entry,
                                                 Steady::time_point deadline);

  LoopExecutor executor_;
  std::vector<SocketAddress> servers_;
  std::shared_ptr<Entries> entries_ = std::make_shared<Entries>();
};

}  // namespace hookspool
