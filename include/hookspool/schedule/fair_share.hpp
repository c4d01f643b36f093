#pragma once

#include <cstddef>

#include "hookspool/core/budget/budget.hpp"

namespace hookspool {

/// Divides what one tenant may hold of a resource, sockets or bytes, among the tenant's lanes.
///
/// A lane may hold a part of what is still unused, so each lane that fills up leaves room for the
/// next. Equal shares would not do that, because a stuck lane cannot give back what it took while
/// it was the only one.
class FairShare {
 public:
  struct Rule {
    Resource resource = Resource::sockets;
    /// Lanes may grow into one in this many parts of the tenant's limit. The rest is kept back, so
    /// that other lanes can still get their `floor`.
    std::size_t parts = 1;
    /// The smallest allowance.
    std::size_t floor = 1;
  };

  FairShare(Budget& budget, Rule rule) : budget_(&budget), rule_(rule) {}

  /// How much one lane may hold: half of what is unused of the part that lanes may grow into, but
  /// at least the floor. A lane that holds less may take more, provided that `has_room_for` agrees.
  [[nodiscard]] std::size_t allowance() const;

  /// Whether `amount` is at most half of what the tenant has left, rounded up. No single taker gets
  /// more than that, so large things never crowd out small ones.
  [[nodiscard]] bool has_room_for(std::size_t amount) const;

  /// What the tenant would get if it were alone.
  [[nodiscard]] std::size_t size() const { return budget_->size(rule_.resource); }

  void take(std::size_t amount) const { budget_->take(rule_.resource, amount); }
  void give_back(std::size_t amount) const { budget_->give_back(rule_.resource, amount); }

 private:
  Budget* budget_;
  Rule rule_;
};

}  // namespace hookspool
