#pragma once

#include <functional>
#include <utility>

namespace hookspool {

/// A queue of tasks that one thread runs in order. Threads share nothing but these queues.
class Executor {
 public:
  virtual ~Executor() = default;

  /// Queues `task`, and never runs it inside this call. May be called from any thread.
  virtual void post(std::function<void()> task) = 0;
};

/// Runs `work` on `there`, then hands what it returned to `done` on `here`.
/// Calls through one pair of executors are answered in the order in which they were made.
template <class Work, class Done>
void call_on(Executor& there, Work work, Executor& here, Done done) {
  there.post([&here, work = std::move(work), done = std::move(done)]() mutable {
    here.post([result = work(), done = std::move(done)]() mutable { done(std::move(result)); });
  });
}

}  // namespace hookspool
