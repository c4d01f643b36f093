#pragma once

#include <algorithm>
#include <array>

#include "hookspool/schedule/fair_share.hpp"
#include "hookspool/schedule/throttle.hpp"

namespace hookspool {

inline constexpr std::array all_standings{Standing::answering, Standing::untried,
                                          Standing::troubled};

/// Divides the sockets among the lanes. Each socket counts against the total, and against a part
/// for the standing of its lane. The parts for untried and troubled receivers are limited, so
/// however many of those hang, some sockets are left for receivers that answer.
class Sockets {
 public:
  explicit Sockets(std::size_t total);

  /// How many sockets one lane of this standing may hold. A lane that has fewer may take another,
  /// provided that `has_room` agrees.
  [[nodiscard]] std::size_t allowance(Standing standing) const {
    return std::min(all_.allowance(), part(standing).allowance());
  }
  [[nodiscard]] bool has_room(Standing standing) const {
    return all_.has_room_for(1) && part(standing).has_room_for(1);
  }
  [[nodiscard]] std::size_t used() const { return all_.used(); }

  void take(Standing standing);
  /// `standing` must be the one that the socket was taken with, even if the lane's has changed.
  void give_back(Standing standing);

 private:
  [[nodiscard]] const FairShare& part(Standing standing) const {
    return parts_.at(static_cast<std::size_t>(standing));
  }

  FairShare all_;
  std::array<FairShare, all_standings.size()> parts_;
};

}  // namespace hookspool
