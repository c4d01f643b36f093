#pragma once

#include <functional>
#include <memory>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/executor.hpp"

namespace hookspool {

/// Runs the daemon's networking and logic, which is all but the disk's work, on one thread. It is
/// also the real clock. It must outlive every server, client and alarm that was made with it.
class EventLoop final : public Executor, public Clock {
 public:
  EventLoop();
  EventLoop(const EventLoop&) = delete;
  EventLoop& operator=(const EventLoop&) = delete;
  ~EventLoop() override;

  /// Runs until `stop`. May be called again afterwards.
  void run();
  void stop();

  /// Calls `handler` at the first SIGTERM or SIGINT. A second one ends the process at once.
  void on_stop_signal(std::function<void()> handler);

  /// Calls `handler` at each SIGHUP.
  void on_reload_signal(std::function<void()> handler);

  void post(std::function<void()> task) override;
  [[nodiscard]] Time now() const override;
  [[nodiscard]] Duration uptime() const override;
  [[nodiscard]] std::unique_ptr<Alarm> make_alarm(std::function<void()> ring) override;

  /// Asio's side of the loop, which only `net` can see into.
  struct Context;
  [[nodiscard]] Context& context() { return *context_; }

 private:
  std::unique_ptr<Context> context_;
};

}  // namespace hookspool
