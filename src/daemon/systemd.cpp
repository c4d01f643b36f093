#include "hookspool/daemon/systemd.hpp"

#include <algorithm>
#include <cstdint>
#include <string>

#include <systemd/sd-daemon.h>

namespace hookspool::systemd {

void report_ready() {
  sd_notify(0, "READY=1");
}

void report_stopping() {
  sd_notify(0, "STOPPING=1");
}

void report_reload(const Result<>& outcome) {
  auto status = outcome ? std::string() : "The last reload failed: " + outcome.error().detail;
  // A second line would be read as another message.
  std::ranges::replace(status, '\n', ' ');
  sd_notify(0, ("STATUS=" + status).c_str());
}

void extend_start_timeout() {
  sd_notify(0, "EXTEND_TIMEOUT_USEC=60000000");
}

Watchdog::Watchdog(Clock& clock) : alarm_(clock.make_alarm([this] { ping(); })) {
  std::uint64_t microseconds = 0;
  if (sd_watchdog_enabled(0, &microseconds) <= 0) return;
  // Each ping needs a descriptor. With four pings in each of systemd's periods, a brief lack of
  // descriptors is not fatal.
  interval_ = Duration(microseconds / 4);
  ping();
}

void Watchdog::ping() {
  sd_notify(0, "WATCHDOG=1");
  alarm_->set(interval_);
}

}  // namespace hookspool::systemd
