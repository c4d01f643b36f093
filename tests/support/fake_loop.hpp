#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/executor.hpp"
#include "support/records.hpp"

namespace hookspool {

/// A thread that runs only when the test says so.
class ManualExecutor : public Executor {
 public:
  void post(std::function<void()> task) override { tasks_.push_back(std::move(task)); }

  /// Runs until no task is left.
  void run() {
    while (!tasks_.empty()) {
      const auto task = std::move(tasks_.front());
      tasks_.pop_front();
      task();
    }
  }

 private:
  std::deque<std::function<void()>> tasks_;
};

/// An event loop whose time passes only when the test says so.
// NOLINTNEXTLINE(misc-multiple-inheritance): Clock is an interface
class FakeLoop final : public ManualExecutor, public Clock {
 public:
  explicit FakeLoop(Time start = sample_time) : start_(start) {}

  /// An alarm may keep its own owner alive until it rings, which now it never will.
  ~FakeLoop() override {
    for (const auto& weak : settings_) {
      if (const auto setting = weak.lock()) setting->ring = nullptr;
    }
  }

  [[nodiscard]] Time now() const override { return start_ + elapsed_; }
  [[nodiscard]] Duration uptime() const override { return elapsed_; }

  [[nodiscard]] std::unique_ptr<Alarm> make_alarm(std::function<void()> ring) override {
    auto setting = std::make_shared<Setting>(Setting{.ring = std::move(ring)});
    settings_.push_back(setting);
    return std::make_unique<FakeAlarm>(*this, std::move(setting));
  }

  /// Lets `span` pass, and rings each alarm at its own moment.
  void pass(Duration span) {
    const Duration end = elapsed_ + span;
    run();
    for (auto next = next_alarm(); next && next->rings_at <= end; next = next_alarm()) {
      elapsed_ = std::max(elapsed_, std::exchange(next->rings_at, Duration::max()));
      next->ring();
      run();
    }
    elapsed_ = std::max(elapsed_, end);
  }

  /// Lets `span` pass inside a task that is busy for that long, so no alarm rings meanwhile.
  void spend(Duration span) { elapsed_ += span; }

  /// Sets the clock, as NTP might. Alarms do not notice.
  void step_clock(Duration by) { start_ += by; }

 private:
  struct Setting {
    std::function<void()> ring;
    Duration rings_at = Duration::max();
  };

  class FakeAlarm final : public Alarm {
   public:
    FakeAlarm(FakeLoop& loop, std::shared_ptr<Setting> setting)
        : loop_(loop), setting_(std::move(setting)) {}
    void set(Duration delay) override { setting_->rings_at = loop_.elapsed_ + delay; }

   private:
    FakeLoop& loop_;
    std::shared_ptr<Setting> setting_;
  };

  [[nodiscard]] std::shared_ptr<Setting> next_alarm() const {
    std::shared_ptr<Setting> first;
    for (const auto& weak : settings_) {
      auto setting = weak.lock();
      if (setting && (!first || setting->rings_at < first->rings_at)) first = std::move(setting);
    }
    return first;
  }

  Time start_;
  Duration elapsed_{};
  std::vector<std::weak_ptr<Setting>> settings_;
};

}  // namespace hookspool
