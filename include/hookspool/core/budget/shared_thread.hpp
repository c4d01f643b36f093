#pragma once

#include <functional>
#include <string_view>
#include <utility>

#include "hookspool/core/budget/fair_line.hpp"
#include "hookspool/core/executor.hpp"

namespace hookspool {

/// Lets tenants take turns on a worker thread. The thread is handed one call at a time, so however
/// many calls one tenant makes, other work waits for only one of them. Use it on the event loop.
class SharedThread {
 public:
  SharedThread(Executor& thread, Executor& loop) : thread_(thread), loop_(loop) {}

  /// Runs `work` on the thread, and hands what it returned to `done` on the loop.
  template <class Work, class Done>
  void call(std::string_view tenant, Work work, Done done) {
    waiting_.push(tenant, [this, work = std::move(work), done = std::move(done)]() mutable {
      call_on(thread_, std::move(work), loop_,
              [this, then = std::move(done)](auto&& result) mutable {
                start_next();
                then(std::forward<decltype(result)>(result));
              });
    });
    if (!is_busy_) start_next();
  }

 private:
  void start_next() {
    const auto next = waiting_.pop();
    is_busy_ = next.has_value();
    if (next) (*next)();
  }

  Executor& thread_;
  Executor& loop_;
  FairLine<std::function<void()>> waiting_;
  bool is_busy_ = false;
};

}  // namespace hookspool
