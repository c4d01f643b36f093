#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <string>
#include <thread>

#include "hookspool/core/executor.hpp"

namespace hookspool {

/// A thread that does the waiting for the disk, so that the event loop never has to.
/// Its destructor runs the tasks that are left, and joins it.
class WorkerThread final : public Executor {
 public:
  /// `name`, of at most 15 characters, shows in `top -H` and in profiles.
  explicit WorkerThread(const std::string& name);

  void post(std::function<void()> task) override;

 private:
  void run(const std::stop_token& stop);

  std::mutex mutex_;
  std::condition_variable_any posted_;
  std::deque<std::function<void()>> tasks_;
  std::jthread thread_;
};

}  // namespace hookspool
