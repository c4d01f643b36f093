#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <memory>
#include <utility>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/executor.hpp"

namespace hookspool {

/// Runs tasks at their times, on one alarm. Those of one time keep their order.
class Timeline {
 public:
  /// `after_each` may throw, to end the process between two tasks.
  Timeline(Clock& clock, std::function<void()> after_each)
      : clock_(clock),
        after_each_(std::move(after_each)),
        alarm_(clock.make_alarm([this] { run_first(); })) {}

  [[nodiscard]] Duration uptime() const { return clock_.uptime(); }

  void at(Duration time, std::function<void()> task) {
    tasks_.emplace(time, std::move(task));
    set_alarm();
  }

 private:
  void set_alarm() {
    if (!tasks_.empty()) alarm_->set(tasks_.begin()->first - uptime());
  }

  void run_first() {
    tasks_.extract(tasks_.begin()).mapped()();
    set_alarm();
    after_each_();
  }

  Clock& clock_;
  std::function<void()> after_each_;
  std::unique_ptr<Alarm> alarm_;
  std::multimap<Duration, std::function<void()>> tasks_;
};

/// A thread that gets to each task after some lag, so that threads interleave in many ways.
class LaggingThread final : public Executor {
 public:
  LaggingThread(Timeline& timeline, std::function<Duration()> lag)
      : timeline_(timeline), lag_(std::move(lag)) {}

  void post(std::function<void()> task) override {
    last_ = std::max(last_, timeline_.uptime() + lag_());
    timeline_.at(last_, std::move(task));
  }

 private:
  Timeline& timeline_;
  std::function<Duration()> lag_;
  Duration last_{};
};

}  // namespace hookspool
