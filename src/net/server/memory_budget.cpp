#include "hookspool/net/server/memory_budget.hpp"

#include <algorithm>
#include <utility>

namespace hookspool {

MemoryBudget::Claim::Claim(MemoryBudget& budget, std::size_t bytes, std::function<void()> granted)
    : budget_(budget.shared_from_this()), bytes_(std::min(bytes, budget.size_)) {
  budget_->line_.push_back(this);
  budget_->grant();
  granted_ = std::move(granted);
}

MemoryBudget::Claim::~Claim() {
  if (is_granted_) {
    budget_->used_ -= bytes_;
  } else {
    std::erase(budget_->line_, this);
  }
  budget_->grant();
}

void MemoryBudget::grant() {
  while (!line_.empty() && used_ + line_.front()->bytes_ <= size_) {
    Claim& first = *line_.front();
    line_.pop_front();
    used_ += first.bytes_;
    first.is_granted_ = true;
    if (first.granted_) first.granted_();
  }
}

}  // namespace hookspool
