#pragma once

#include <algorithm>
#include <array>

#include "hookspool/schedule/fair_share.hpp"
#include "hookspool/schedule/throttle.hpp"

namespace hookspool {

inline constexpr std::array all_standings{Standing::answering, Standing::untried,
                                          Standing::troubled};

/// Divides the sockets among the lanes. Those that are untried or in trouble draw on parts of their
/// own as well, so however many of them hang, some sockets are left for lanes that answer.
class Sockets {
 public:
  explicit Sockets(std::size_t total);

  /// A lane may take another while it has fewer than this, if there is room.
  [[nodiscard]] std::size_t allowance(Standing standing) const {
    return std::min(all_.allowance(), part(standing).allowance());
  }
  [[nodiscard]] bool has_room(Standing standing) const {
    return all_.has_room_for(1) && part(standing).has_room_for(1);
  }
  [[nodiscard]] std::size_t used() const { return all_.used(); }

  void take(Standing standing);
  /// To the part that it was taken from.
  void give_back(Standing standing);

 private:
  [[nodiscard]] const FairShare& part(Standing standing) const {
    return parts_.at(static_cast<std::size_t>(standing));
  }

  FairShare all_;
  std::array<FairShare, all_standings.size()> parts_;
};

}  // namespace hookspool
