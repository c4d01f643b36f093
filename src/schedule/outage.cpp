#include "hookspool/schedule/outage.hpp"

#include <algorithm>
#include <utility>

namespace hookspool {

void Outage::note_trouble(Duration now) {
  failures_ = std::min(failures_ + 1, failures_to_suspend);
  if (!is_suspended()) return;
  if (std::exchange(is_probing_, false)) wait_ = std::min(2 * wait_, longest_wait);
  next_probe_ = now + wait_;
}

}  // namespace hookspool
