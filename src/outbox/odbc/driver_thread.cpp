#include "driver_thread.hpp"

#include <condition_variable>
#include <mutex>
#include <utility>

#include <pthread.h>

namespace hookspool::outbox::odbc {
namespace {

/// A driver that works ends its call and disconnects within this time. It is worth waiting for,
/// because a thread that is inside a library while the process exits may crash it.
constexpr Duration time_to_disconnect = 500ms;

}  // namespace

struct DriverThread::Shared {
  std::mutex mutex;
  std::condition_variable_any changed;
  Call call;
  std::optional<Answer> answer;
  bool is_dismissed = false;
  bool has_ended = false;
};

DriverThread::DriverThread(std::shared_ptr<std::atomic<int>> running)
    : shared_(std::make_shared<Shared>()) {
  ++*running;
  thread_ = std::thread([shared = shared_, running = std::move(running)] {
    pthread_setname_np(pthread_self(), "odbc");
    serve(*shared);
    --*running;
    const std::scoped_lock lock(shared->mutex);
    shared->has_ended = true;
    shared->changed.notify_all();
  });
}

DriverThread::~DriverThread() {
  std::unique_lock lock(shared_->mutex);
  shared_->is_dismissed = true;
  shared_->changed.notify_all();
  if (shared_->changed.wait_for(lock, time_to_disconnect, [&] { return shared_->has_ended; })) {
    thread_.join();
  } else {
    thread_.detach();
  }
}

std::optional<Answer> DriverThread::run(Call call, Duration patience, const std::stop_token& stop) {
  std::unique_lock lock(shared_->mutex);
  shared_->call = std::move(call);
  shared_->changed.notify_all();
  shared_->changed.wait_for(lock, stop, patience, [&] { return shared_->answer.has_value(); });
  return std::exchange(shared_->answer, std::nullopt);
}

void DriverThread::serve(Shared& shared) {
  // The driver is declared first, so that it disconnects after the mutex has been released.
  Driver driver;
  std::unique_lock lock(shared.mutex);
  for (;;) {
    shared.changed.wait(lock, [&] { return shared.is_dismissed || shared.call != nullptr; });
    if (shared.is_dismissed) return;
    const auto call = std::exchange(shared.call, nullptr);
    lock.unlock();
    auto answer = call(driver);
    lock.lock();
    shared.answer = std::move(answer);
    shared.changed.notify_all();
  }
}

}  // namespace hookspool::outbox::odbc
