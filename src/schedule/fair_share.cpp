#include "hookspool/schedule/fair_share.hpp"

#include <algorithm>

namespace hookspool {

std::size_t FairShare::allowance() const {
  return std::max(size_.floor, (size_.open - std::min(size_.open, used_)) / 2);
}

bool FairShare::has_room_for(std::size_t amount) const {
  return amount <= (size_.total - used_ + 1) / 2;
}

}  // namespace hookspool
