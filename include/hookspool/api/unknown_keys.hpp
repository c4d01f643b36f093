#pragma once

#include <functional>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool {

class Registry;

/// Finds out whether a key that this node does not know has just been made at another node. Anyone
/// can send such tokens, so they share a few reads of the store, however many there are.
class UnknownKeys {
 public:
  static constexpr Duration least_between_reads = 100ms;

  UnknownKeys(Clock& clock, Registry& registry);

  /// Whether all of `digests` were unknown even after catching up. Such a token stays wrong,
  /// because nobody can have a key's token before the key is made.
  [[nodiscard]] bool are_wrong(const std::vector<std::string>& digests) const;

  /// Calls `done` once the directory has every key that was made before this call.
  void look_for(std::vector<std::string> digests, std::function<void(const Result<>&)> done);

 private:
  struct Asker {
    std::vector<std::string> digests;
    std::function<void(const Result<>&)> done;
  };

  void read();

  const Clock& clock_;
  Registry& registry_;
  std::unique_ptr<Alarm> alarm_;
  std::vector<Asker> askers_;
  std::set<std::string> wrong_;
  /// An uptime.
  Duration next_read_{};
};

}  // namespace hookspool
