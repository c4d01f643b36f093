#include "hookspool/dispatch/cluster/store_clock.hpp"

#include <algorithm>
#include <chrono>

#include "hookspool/core/log.hpp"

namespace hookspool {
namespace {

constexpr Duration notable_difference = 2s;

}  // namespace

Result<StoreClock::Reading> StoreClock::read(Cluster& cluster) const {
  const Duration asked_at = uptime();
  const Time time = HS_TRY(cluster.read_time());
  return Reading{.asked_at = asked_at, .time = time, .answered_at = uptime()};
}

void StoreClock::correct(const Reading& reading) {
  const Time known = origin_;
  origin_ = std::clamp(known != unknown ? known : own_.now() - uptime(),
                       reading.time - reading.answered_at, reading.time - reading.asked_at);

  const Duration ahead = own_.now() - now();
  const bool differs = std::chrono::abs(ahead) > notable_difference;
  if (!std::exchange(has_warned_, differs) && differs) {
    log::warn("this machine's clock differs from the database's",
              {{"seconds_ahead", ahead / 1s},
               {"advice", "hookspool goes by the database's clock. Check NTP on both machines"}});
  }
}

Time StoreClock::now() const {
  const Time origin = origin_;
  return origin == unknown ? own_.now() : origin + uptime();
}

}  // namespace hookspool
