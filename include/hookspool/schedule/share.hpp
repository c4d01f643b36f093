#pragma once

#include <cstddef>

namespace hookspool {

/// Divides one resource, sockets or bytes, among the lanes.
///
/// A lane may hold a part of what is still unused, so each lane that fills up leaves room for the
/// next. Equal shares would not do that: a stuck lane cannot give back what it took when it was
/// alone. Half of the total is kept for the small `floor` that every lane gets.
class Share {
 public:
  struct Size {
    std::size_t total = 0;
    std::size_t floor = 0;
  };

  explicit Share(Size size) : size_(size) {}

  /// A lane may take more while it holds less than this, unless the resource is `exhausted`.
  [[nodiscard]] std::size_t allowance() const;

  [[nodiscard]] bool exhausted() const { return used_ >= size_.total; }
  [[nodiscard]] std::size_t used() const { return used_; }

  void take(std::size_t amount) { used_ += amount; }
  void give_back(std::size_t amount) { used_ -= amount; }

 private:
  Size size_;
  std::size_t used_ = 0;
};

}  // namespace hookspool
