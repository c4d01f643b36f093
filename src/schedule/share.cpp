#include "hookspool/schedule/share.hpp"

#include <algorithm>

namespace hookspool {

std::size_t Share::allowance() const {
  return std::max(size_.floor, (size_.open - std::min(size_.open, used_)) / 2);
}

bool Share::has_room_for(std::size_t amount) const {
  return amount <= (size_.total - used_ + 1) / 2;
}

}  // namespace hookspool
