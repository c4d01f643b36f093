#pragma once

#include <array>

#include "hookspool/schedule/fair_share.hpp"
#include "hookspool/schedule/throttle.hpp"

namespace hookspool {

inline constexpr std::array all_standings{Standing::answering, Standing::untried,
                                          Standing::troubled};

/// Divides one tenant's sockets among its lanes. Each socket counts against the total. One for an
/// untried or a troubled receiver also counts against a limited part, so however many of those
/// hang, some sockets are left for receivers that answer.
class Sockets {
 public:
  explicit Sockets(Budget& budget) : budget_(&budget) {}

  /// How many sockets one lane of this standing may hold. A lane that has fewer may take another,
  /// provided that `has_room` agrees.
  [[nodiscard]] std::size_t allowance(Standing standing) const;
  [[nodiscard]] bool has_room(Standing standing) const;

  void take(Standing standing) const;

  /// `standing` must be the one that the socket was taken with, even if the lane's has changed.
  void give_back(Standing standing) const;

 private:
  [[nodiscard]] FairShare all() const;

  /// For a receiver that answers, this is `all`.
  [[nodiscard]] FairShare part(Standing standing) const;

  Budget* budget_;
};

}  // namespace hookspool
