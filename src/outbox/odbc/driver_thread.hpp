#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <thread>

#include "driver.hpp"

namespace hookspool::outbox::odbc {

/// A `Driver` on a thread of its own. A call into a driver cannot be interrupted, and not every
/// driver keeps its timeouts. So the caller only waits for this thread, and can leave it behind.
class DriverThread {
 public:
  /// It must own all that it uses, because it may outlive the caller.
  using Call = std::function<Answer(Driver&)>;

  /// `running` counts this thread until it has ended.
  explicit DriverThread(std::shared_ptr<std::atomic<int>> running);
  DriverThread(const DriverThread&) = delete;
  DriverThread& operator=(const DriverThread&) = delete;
  /// Has the thread disconnect, and waits only a moment for that.
  ~DriverThread();

  /// Gives nothing if there is no answer within `patience`, or at `stop`. After that, make no
  /// further call.
  [[nodiscard]] std::optional<Answer> run(Call call, Duration patience,
                                          const std::stop_token& stop);

 private:
  struct Shared;

  static void serve(Shared& shared);

  std::shared_ptr<Shared> shared_;
  std::thread thread_;
};

}  // namespace hookspool::outbox::odbc
