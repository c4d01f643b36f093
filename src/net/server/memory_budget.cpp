#include "hookspool/net/server/memory_budget.hpp"

#include <utility>

namespace hookspool {

MemoryBudget::Claim::Claim(MemoryBudget& budget, Budget& tenant, std::size_t bytes,
                           std::function<void()> granted)
    : budget_(budget.shared_from_this()), tenant_(&tenant), bytes_(bytes) {
  budget_->lines_[tenant_].push_back(this);
  budget_->grant();
  granted_ = std::move(granted);
}

MemoryBudget::Claim::~Claim() {
  if (is_granted_) {
    tenant_->give_back(budget_->resource_, bytes_);
  } else {
    std::erase(budget_->lines_.at(tenant_), this);
  }
  budget_->grant();
}

void MemoryBudget::grant() {
  for (auto& [tenant, line] : lines_) {
    while (!line.empty() && tenant->has_room(resource_, line.front()->bytes_)) {
      Claim& first = *line.front();
      line.pop_front();
      first.tenant_->take(resource_, first.bytes_);
      first.is_granted_ = true;
      if (first.granted_) first.granted_();
    }
  }
  std::erase_if(lines_, [](const auto& entry) { return entry.second.empty(); });
}

}  // namespace hookspool
