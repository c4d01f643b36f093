#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <utility>

#include "hookspool/core/budget/budget.hpp"
#include "hookspool/core/clock.hpp"

namespace hookspool {

/// Divides the event loop's time among the tenants.
///
/// A task cannot be interrupted, so it is paid for afterwards: its tenant rests for as long as the
/// task took, and the tenant's next tasks wait meanwhile. A tenant without company does not rest.
/// Its tasks wait only until the loop has looked at its sockets once.
class LoopTurns {
 public:
  /// While it exists, the time that passes is charged to a budget.
  class Charge {
   public:
    Charge(LoopTurns& turns, Budget& budget) : turns_(turns), outer_(turns.charge_to(&budget)) {}
    Charge(const Charge&) = delete;
    Charge& operator=(const Charge&) = delete;
    ~Charge() { turns_.charge_to(outer_); }

   private:
    LoopTurns& turns_;
    Budget* outer_;
  };

  explicit LoopTurns(Clock& clock) : clock_(clock) {}

  /// Runs `task` at once, or else when the tenant's earlier tasks and its rest are over. A task
  /// that is given from inside a task of the same tenant continues that one, so it goes before the
  /// rest.
  template <class Task>
  void run(Budget& budget, Task task) {
    if (!may_run(budget)) {
      put_off(budget, std::move(task));
      return;
    }
    const Charge charge(*this, budget);
    task();
  }

  /// Whether the task that is running has used up its tenant's time. If it has more to do, it
  /// should give that to `run`.
  [[nodiscard]] bool is_turn_over() { return running_ != nullptr && is_resting(*running_); }

 private:
  struct Line {
    std::deque<std::function<void()>> tasks;
    std::unique_ptr<Alarm> alarm;
  };

  /// Charges the time since the last call to the budget that was running, and returns that budget.
  Budget* charge_to(Budget* next);
  [[nodiscard]] bool is_resting(const Budget& budget);
  [[nodiscard]] bool may_run(const Budget& budget);
  void put_off(Budget& budget, std::function<void()> task);
  void set_alarm(const Budget& budget, const Line& line) const;
  void serve(Budget& budget);

  Clock& clock_;
  Budget* running_ = nullptr;
  Duration charged_until_{};
  std::map<const Budget*, Line> lines_;
};

}  // namespace hookspool
