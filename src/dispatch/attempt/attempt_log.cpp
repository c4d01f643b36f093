#include "attempt_log.hpp"

#include "hookspool/core/log.hpp"

namespace hookspool {

/// If the attempt has a status, its detail is not logged, because the detail may quote the URL
/// of a redirect.
void log_attempt(const AttemptRecord& record, LaneId lane, std::string_view origin) {
  const auto write = [&](log::Level level, std::string_view message) {
    if (!record.attempt || !log::enabled(level)) return;
    const Attempt& attempt = *record.attempt;
    log::write(level, message,
               {{"delivery", record.delivery_id.text()},
                {"endpoint", lane.text()},
                {"origin", origin},
                {"attempt", attempt.number},
                attempt.status ? log::Field{"status", *attempt.status}
                               : log::Field{"cause", attempt.detail}});
  };
  if (record.state == DeliveryState::failed) {
    write(log::Level::error, "delivery failed");
  } else if (record.state == DeliveryState::pending) {
    write(log::Level::warn, "attempt failed");
  } else {
    write(log::Level::debug, "delivered");
  }
}

void log_unsent(DeliveryId delivery, LaneId lane, std::string_view reason) {
  log::error("delivery failed",
             {{"delivery", delivery.text()}, {"endpoint", lane.text()}, {"cause", reason}});
}

}  // namespace hookspool
