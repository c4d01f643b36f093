#pragma once

#include <algorithm>

namespace hookspool {

/// How many requests a receiver is trusted to take at one time.
///
/// The window doubles with each round of successes until the first trouble. It halves on trouble,
/// and from then on grows by one a round. If it kept doubling, it would run into the receiver's
/// limit again and again, and each time some deliveries would lose an attempt.
class Window {
 public:
  /// The window's size, capped at `most`, which may be 0.
  [[nodiscard]] std::size_t size(std::size_t most) const { return std::min(size_, most); }

  void grow(std::size_t most);

  /// Halves the window. `in_flight` is the number of other requests that were sent with the old
  /// size. If those fail too, the cause is the same, so they do not halve it again.
  void shrink(std::size_t most, std::size_t in_flight);

  /// Notes the end of an attempt that says nothing about the receiver's capacity.
  void pass();

 private:
  std::size_t size_ = 4;
  bool has_shrunk_ = false;
  /// The successes since the size last changed. Once the window has shrunk, it takes `size_` of
  /// them to grow by one.
  std::size_t successes_ = 0;
  /// How many of the requests that were in flight at the last halving have yet to end.
  std::size_t stragglers_ = 0;
};

}  // namespace hookspool
