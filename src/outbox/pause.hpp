#pragma once

#include <condition_variable>
#include <mutex>
#include <stop_token>

#include "hookspool/core/time.hpp"

namespace hookspool::outbox {

/// Sleeps for `length`, or until `stop`.
inline void pause_for(Duration length, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, length, [] { return false; });
}

}  // namespace hookspool::outbox
