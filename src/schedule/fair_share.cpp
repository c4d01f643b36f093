#include "hookspool/schedule/fair_share.hpp"

#include <algorithm>

namespace hookspool {

std::size_t FairShare::allowance() const {
  const auto open = budget_->limit(rule_.resource) / rule_.parts;
  return std::max(rule_.floor, (open - std::min(open, budget_->held(rule_.resource))) / 2);
}

bool FairShare::has_room_for(std::size_t amount) const {
  const auto held = budget_->held(rule_.resource);
  const auto limit = budget_->limit(rule_.resource);
  // A tenant that holds nothing may draw on all of the reserve.
  const auto left = held == 0 ? budget_->unused(rule_.resource) : limit - std::min(limit, held);
  return amount <= (left + 1) / 2;
}

}  // namespace hookspool
