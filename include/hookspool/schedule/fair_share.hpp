#pragma once

#include <cstddef>

namespace hookspool {

/// Divides one resource, sockets or bytes, among the lanes.
///
/// A lane may hold a part of what is still unused, so each lane that fills up leaves room for the
/// next. Equal shares would not do that, because a stuck lane cannot give back what it took while
/// it was the only one.
class FairShare {
 public:
  struct Size {
    std::size_t total = 0;
    /// The part of `total` that lanes may grow into. The rest is kept back, so that other lanes can
    /// still get their `floor`.
    std::size_t open = 0;
    /// The smallest allowance. A lane has this much even when all of `open` is in use.
    std::size_t floor = 0;
  };

  explicit FairShare(Size size) : size_(size) {}

  /// How much one lane may hold: half of what is unused of `open`, but at least `floor`. A lane
  /// that holds less may take more, provided that `has_room_for` agrees.
  [[nodiscard]] std::size_t allowance() const;

  /// Whether `amount` is at most half of what is unused, rounded up. No single taker gets more than
  /// that, so large things never crowd out small ones.
  [[nodiscard]] bool has_room_for(std::size_t amount) const;

  [[nodiscard]] std::size_t total() const { return size_.total; }
  [[nodiscard]] std::size_t used() const { return used_; }

  void take(std::size_t amount) { used_ += amount; }
  void give_back(std::size_t amount) { used_ -= amount; }

 private:
  Size size_;
  std::size_t used_ = 0;
};

}  // namespace hookspool
