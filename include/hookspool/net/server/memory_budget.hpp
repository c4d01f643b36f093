#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <memory>

#include "hookspool/core/limits.hpp"

namespace hookspool {

/// A limit on the memory that connections use. A connection claims bytes before it fills them, and
/// claims are granted in the order in which they were made.
class MemoryBudget : public std::enable_shared_from_this<MemoryBudget> {
 public:
  /// A request for bytes of the budget. It holds the bytes, or its place in the line for them,
  /// until it is destroyed.
  class Claim {
   public:
    /// `granted` is called only if the claim has had to wait.
    Claim(MemoryBudget& budget, std::size_t bytes, std::function<void()> granted = {});
    Claim(const Claim&) = delete;
    Claim& operator=(const Claim&) = delete;
    ~Claim();

    [[nodiscard]] bool is_granted() const { return is_granted_; }

   private:
    friend class MemoryBudget;

    std::shared_ptr<MemoryBudget> budget_;
    std::size_t bytes_;
    std::function<void()> granted_;
    bool is_granted_ = false;
  };

  /// A claim that is larger than `size` counts as `size`, so it is granted once no other claim
  /// holds any bytes.
  explicit MemoryBudget(std::size_t size) : size_(size) {}

 private:
  void grant();

  std::size_t size_;
  std::size_t used_ = 0;
  std::deque<Claim*> line_;
};

/// Limits the memory that clients can make the daemon hold, over all its listeners. Each kind of
/// data has a budget of its own, so that slow uploads of one size do not hold up those of another.
struct MemoryBudgets {
  /// A head up to `usual_head` and a body up to `small_body` need no claim, because the limit on
  /// connections bounds their total.
  static constexpr std::size_t usual_head = 4 * kib;
  static constexpr std::size_t small_body = 16 * kib;
  static constexpr std::size_t medium_body = mib;

  std::shared_ptr<MemoryBudget> long_heads = std::make_shared<MemoryBudget>(4 * mib);
  std::shared_ptr<MemoryBudget> medium_bodies = std::make_shared<MemoryBudget>(16 * mib);
  std::shared_ptr<MemoryBudget> large_bodies = std::make_shared<MemoryBudget>(32 * mib);
  std::shared_ptr<MemoryBudget> responses = std::make_shared<MemoryBudget>(32 * mib);
};

}  // namespace hookspool
