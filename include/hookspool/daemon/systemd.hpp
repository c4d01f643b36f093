#pragma once

#include <memory>

#include "hookspool/core/clock.hpp"

// What the daemon tells systemd. Without systemd, all of it does nothing.
namespace hookspool::systemd {

void report_ready();
void report_stopping();

/// Shows, for as long as it exists, that the event loop still turns.
class Watchdog {
 public:
  explicit Watchdog(Clock& clock);

 private:
  void ping();

  Duration interval_{};
  std::unique_ptr<Alarm> alarm_;
};

}  // namespace hookspool::systemd
