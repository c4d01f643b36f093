#include "hookspool/net/event_loop.hpp"

#include <csignal>
#include <cstdlib>

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>

#include "asio.hpp"
#include "deadline.hpp"

namespace hookspool {
namespace {

class LoopAlarm final : public Alarm {
 public:
  LoopAlarm(const LoopExecutor& executor, std::function<void()> ring)
      : deadline_(executor, std::move(ring)) {}

  void set(Duration delay) override { deadline_.set(delay); }

 private:
  Deadline deadline_;
};

/// Ends the process on a second stop signal. The signal's default action would not do, because it
/// has no effect on the first process of a container.
extern "C" void exit_at_once(int signal) {
  std::_Exit(128 + signal);
}

}  // namespace

struct EventLoop::Context::Signals : asio::signal_set {
  using asio::signal_set::signal_set;
};

EventLoop::Context::Context() = default;
EventLoop::Context::~Context() = default;

EventLoop::EventLoop() : context_(std::make_unique<Context>()) {}
EventLoop::~EventLoop() = default;

void EventLoop::run() {
  // Asio would return as soon as nothing waits on the loop. But work may be under way on another
  // thread, which will post its result here.
  const auto keep_running = asio::make_work_guard(context_->io);
  context_->io.restart();
  context_->io.run();
}

void EventLoop::stop() {
  context_->io.stop();
}

void EventLoop::on_stop_signal(std::function<void()> handler) {
  context_->stop_signals = std::make_unique<Context::Signals>(context_->io, SIGTERM, SIGINT);
  context_->stop_signals->async_wait(
      [this, handler = std::move(handler)](ErrorCode cancelled, int) {
        if (cancelled) return;
        // The second signal must work even if this thread is stuck, so it does not go through the
        // loop.
        context_->stop_signals->clear();
        for (const int signal : {SIGTERM, SIGINT}) std::ignore = std::signal(signal, exit_at_once);
        handler();
      });
}

void EventLoop::on_reload_signal(std::function<void()> handler) {
  if (!context_->reload_signal)
    context_->reload_signal = std::make_unique<Context::Signals>(context_->io, SIGHUP);
  context_->reload_signal->async_wait(
      [this, handler = std::move(handler)](ErrorCode cancelled, int) mutable {
        if (cancelled) return;
        handler();
        on_reload_signal(std::move(handler));
      });
}

void EventLoop::post(std::function<void()> task) {
  asio::post(context_->io, std::move(task));
}

Time EventLoop::now() const {
  return std::chrono::floor<Duration>(std::chrono::system_clock::now());
}

Duration EventLoop::uptime() const {
  return std::chrono::floor<Duration>(Steady::now().time_since_epoch());
}

std::unique_ptr<Alarm> EventLoop::make_alarm(std::function<void()> ring) {
  return std::make_unique<LoopAlarm>(context_->io.get_executor(), std::move(ring));
}

}  // namespace hookspool
