#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <utility>

#include "hookspool/core/budget/budget.hpp"
#include "hookspool/core/limits.hpp"

namespace hookspool {

/// The line for one kind of memory that connections use. A connection claims bytes of its tenant's
/// budget before it fills them. The claims of one tenant are granted in the order in which they
/// were made, and do not hold up those of another.
class MemoryBudget : public std::enable_shared_from_this<MemoryBudget> {
 public:
  /// A request for bytes of the budget. It holds the bytes, or its place in the line for them,
  /// until it is destroyed.
  class Claim {
   public:
    /// `granted` is called only if the claim has had to wait.
    Claim(MemoryBudget& budget, Budget& tenant, std::size_t bytes,
          std::function<void()> granted = {});
    Claim(const Claim&) = delete;
    Claim& operator=(const Claim&) = delete;
    ~Claim();

    [[nodiscard]] bool is_granted() const { return is_granted_; }

   private:
    friend class MemoryBudget;

    std::shared_ptr<MemoryBudget> budget_;
    Budget* tenant_;
    std::size_t bytes_;
    std::function<void()> granted_;
    bool is_granted_ = false;
  };

  MemoryBudget(std::shared_ptr<Budgets> budgets, Resource resource)
      : budgets_(std::move(budgets)), resource_(resource) {}

 private:
  void grant();

  std::shared_ptr<Budgets> budgets_;
  Resource resource_;
  std::map<const Budget*, std::deque<Claim*>> lines_;
};

/// Limits the memory that clients can make the daemon hold, over all its listeners. The budgets are
/// shared, because a connection can outlast the daemon.
struct MemoryBudgets {
  /// A head up to `usual_head` and a body up to `small_body` need no claim, because the limit on
  /// connections bounds their total.
  static constexpr std::size_t usual_head = 4 * kib;
  static constexpr std::size_t small_body = 16 * kib;
  static constexpr std::size_t medium_body = mib;

  std::shared_ptr<Budgets> tenants = std::make_shared<Budgets>();
  std::shared_ptr<MemoryBudget> long_heads =
      std::make_shared<MemoryBudget>(tenants, Resource::long_heads);
  std::shared_ptr<MemoryBudget> medium_bodies =
      std::make_shared<MemoryBudget>(tenants, Resource::medium_bodies);
  std::shared_ptr<MemoryBudget> large_bodies =
      std::make_shared<MemoryBudget>(tenants, Resource::large_bodies);
  std::shared_ptr<MemoryBudget> responses =
      std::make_shared<MemoryBudget>(tenants, Resource::responses);
};

}  // namespace hookspool
