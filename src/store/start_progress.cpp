#include "start_progress.hpp"

#include <algorithm>
#include <condition_variable>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/log.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

StartProgress::StartProgress(std::function<void()> on_progress)
    : on_progress_(std::move(on_progress)) {}

void StartProgress::begin(std::string step) {
  const std::scoped_lock lock(mutex_);
  step_ = std::move(step);
  if (!reporter_.joinable())
    reporter_ = std::jthread([this](const std::stop_token& stop) { keep_reporting(stop); });
}

void StartProgress::begin_migration(std::int64_t version, std::int64_t last_version) {
  log::info("migrating the database", {{"version", version}, {"last_version", last_version}});
  if (on_progress_) on_progress_();
  migrated_to_ = version;
  begin(fmt::format("the migration to version {} of {}", version, last_version));
}

void StartProgress::finish() {
  reporter_ = {};
  if (migrated_to_ > 0)
    log::info("migrated the database", {{"version", migrated_to_}, {"seconds", seconds()}});
}

void StartProgress::keep_reporting(const std::stop_token& stop) {
  std::condition_variable_any sleeper;
  std::unique_lock lock(mutex_);
  for (Duration pause = 1s;; pause = std::min<Duration>(2 * pause, 10s)) {
    sleeper.wait_for(lock, stop, pause, [] { return false; });
    if (stop.stop_requested()) return;
    log::info("still preparing the database", {{"step", step_}, {"seconds", seconds()}});
    if (on_progress_) on_progress_();
  }
}

std::int64_t StartProgress::seconds() const {
  return (std::chrono::steady_clock::now() - started_at_) / 1s;
}

}  // namespace hookspool
