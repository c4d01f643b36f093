#include "hookspool/schedule/ladder.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace hookspool {

std::optional<Duration> Ladder::wait_after(int failures, double jitter) const {
  if (failures < 1) return 0s;
  if (std::cmp_greater(failures, waits_.size())) return std::nullopt;
  const Duration wait = waits_[static_cast<std::size_t>(failures) - 1];
  return wait + std::chrono::floor<Duration>(wait * jitter / 10);
}

Duration Ladder::lifetime(Duration max_age) const {
  const auto total = std::accumulate(waits_.begin(), waits_.end(), Duration());
  return waits_.empty() ? max_age : std::max<Duration>(max_age, total + (total / 4) + 1s);
}

}  // namespace hookspool
