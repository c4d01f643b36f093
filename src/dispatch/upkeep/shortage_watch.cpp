#include "hookspool/dispatch/upkeep/shortage_watch.hpp"

#include <algorithm>
#include <string_view>
#include <vector>

#include "hookspool/core/log.hpp"
#include "hookspool/core/text/enum_names.hpp"

namespace hookspool {
namespace {

constexpr Duration shortage_logged_every = 1min;

}  // namespace

ShortageWatch::ShortageWatch(Parts parts)
    : parts_(std::move(parts)), alarm_(parts_.clock.make_alarm([this] { look(); })) {}

void ShortageWatch::look() {
  const Moment now = parts_.clock.moment();
  std::erase_if(logged_at_, [&](const auto& entry) {
    return now.uptime - entry.second >= shortage_logged_every;
  });
  const auto shortages =
      parts_.may_send() ? parts_.scheduler.find_shortages(now) : std::vector<Shortage>();

  std::map<std::string_view, Duration> longest;
  for (const auto& [lane, tenant, resource, waited] : shortages) {
    longest[name_of(resource)] = std::max(longest[name_of(resource)], waited);
    if (waited < long_wait ||
        !logged_at_.try_emplace({std::string(tenant), resource}, now.uptime).second)
      continue;
    log::warn("deliveries wait for a shared resource", {{"tenant", tenant},
                                                        {"endpoint", lane.text()},
                                                        {"resource", name_of(resource)},
                                                        {"seconds", waited / 1s}});
  }
  for (const auto resource : names_of(Scarce()))
    parts_.meter.wait_measured(resource, longest[resource]);
  look_later(parts_.scheduler.is_busy() || !shortages.empty());
}

void ShortageWatch::look_later(bool is_needed) {
  is_watching_ = is_needed;
  if (is_needed) alarm_->set(looks_every);
}

}  // namespace hookspool
