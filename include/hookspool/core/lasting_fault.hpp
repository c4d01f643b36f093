#pragma once

#include <algorithm>
#include <string>
#include <utility>

#include "hookspool/core/time.hpp"

namespace hookspool {

/// Tells a fault that lasts from a passing one, for work that is tried again about once a second.
/// Times are uptimes.
class LastingFault {
 public:
  static constexpr Duration lasts_after = 3s;

  void note(std::string cause, Duration now) {
    if (!is_current(now)) first_at_ = now;
    last_at_ = now;
    cause_ = std::move(cause);
  }

  void clear() { cause_.clear(); }

  /// The cause, if the work has done nothing but fail for `lasts_after`. Otherwise empty. Failures
  /// before `from` do not count.
  [[nodiscard]] std::string cause(Duration from, Duration now) const {
    return is_current(now) && last_at_ - std::max(first_at_, from) >= lasts_after ? cause_ : "";
  }

 private:
  /// Work that has not been tried for a while is no longer wanted, so its fault is forgotten.
  [[nodiscard]] bool is_current(Duration now) const {
    return !cause_.empty() && now - last_at_ < 2 * lasts_after;
  }

  std::string cause_;
  Duration first_at_{};
  Duration last_at_{};
};

}  // namespace hookspool
