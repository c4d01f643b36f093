#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <mutex>
#include <string>
#include <thread>

namespace hookspool {

/// Tells the log about the long steps of opening a store, such as a migration. One statement can
/// run for many minutes, so a thread of its own says that the step is still under way.
class StartProgress {
 public:
  /// `on_progress` is called with each line that is logged, from any thread. It may be empty.
  explicit StartProgress(std::function<void()> on_progress = {});

  /// Names the work that begins now. It is logged only if it takes longer than a second.
  void begin(std::string step);

  /// Logs that the migration to `version` begins, on the way to `last_version`.
  void begin_migration(std::int64_t version, std::int64_t last_version);

  /// Call this once all is committed. It logs the end of the migrations, if there were any.
  void finish();

 private:
  void keep_reporting(const std::stop_token& stop);
  [[nodiscard]] std::int64_t seconds() const;

  std::function<void()> on_progress_;
  std::chrono::steady_clock::time_point started_at_ = std::chrono::steady_clock::now();
  std::int64_t migrated_to_ = 0;
  std::mutex mutex_;
  std::string step_;
  std::jthread reporter_;
};

}  // namespace hookspool
