#pragma once

#include <cstddef>

namespace hookspool {

/// Divides one resource, sockets or bytes, among the lanes.
///
/// A lane may hold a part of what is still unused, so each lane that fills up leaves room for the
/// next. Equal shares would not do that: a stuck lane cannot give back what it took when it was
/// alone.
class FairShare {
 public:
  struct Size {
    std::size_t total = 0;
    /// The part that lanes may grow into. The rest is kept for their floors.
    std::size_t open = 0;
    /// The allowance of a lane when all that is open is used.
    std::size_t floor = 0;
  };

  explicit FairShare(Size size) : size_(size) {}

  /// A lane may take more while it holds less than this, if there is room for what it takes.
  [[nodiscard]] std::size_t allowance() const;

  /// Nothing gets much more than half of what is unused, so large things never crowd out small.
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
