#include "hookspool/schedule/share.hpp"

#include <algorithm>

namespace hookspool {

std::size_t Share::allowance() const {
  const std::size_t open = size_.total / 2;
  return std::max(size_.floor, (open - std::min(open, used_)) / 2);
}

}  // namespace hookspool
