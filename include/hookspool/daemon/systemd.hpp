#pragma once

#include <memory>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/error.hpp"

// What the daemon tells systemd. Without systemd, all of it does nothing.
namespace hookspool::systemd {

void report_ready();
void report_stopping();

/// Makes `systemctl status` show why a reload has failed, until one succeeds.
void report_reload(const Result<>& outcome);

/// Keeps systemd from giving up on the start within the next minute. Any thread may call this.
void extend_start_timeout();

/// Pings systemd's watchdog from the event loop for as long as it exists, which shows that the loop
/// is still running.
class Watchdog {
 public:
  explicit Watchdog(Clock& clock);

 private:
  void ping();

  Duration interval_{};
  std::unique_ptr<Alarm> alarm_;
};

}  // namespace hookspool::systemd
