#pragma once

#include <algorithm>

namespace hookspool {

/// How many requests a receiver is trusted to take at one time.
///
/// It doubles with each round of successes until the first trouble, halves on trouble, and from
/// then on grows by one a round. To keep doubling would run into a receiver's limit again and
/// again, and each time would cost some deliveries an attempt.
class Window {
 public:
  /// Never more than `most`, which may be 0.
  [[nodiscard]] std::size_t size(std::size_t most) const { return std::min(size_, most); }

  void grow(std::size_t most);

  /// `in_flight` other requests were sent with the old size. Their trouble is the same trouble.
  void shrink(std::size_t most, std::size_t in_flight);

  /// An attempt has ended that says nothing of the receiver's capacity.
  void pass();

 private:
  std::size_t size_ = 4;
  bool has_shrunk_ = false;
  /// Towards the next step.
  std::size_t successes_ = 0;
  std::size_t stragglers_ = 0;
};

}  // namespace hookspool
