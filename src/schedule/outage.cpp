#include "hookspool/schedule/outage.hpp"

#include <algorithm>
#include <utility>

namespace hookspool {

void Outage::note_trouble(Duration now) {
  auto& [failures, wait, next_probe] = state_;
  failures = std::min(failures + 1, failures_to_suspend);
  if (!is_suspended()) return;
  if (std::exchange(is_probing_, false)) wait = std::min(2 * wait, longest_wait);
  next_probe = now + wait;
}

}  // namespace hookspool
