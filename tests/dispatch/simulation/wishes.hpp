#pragma once

#include <algorithm>
#include <map>
#include <set>
#include <stdexcept>
#include <string>
#include <utility>

#include "hookspool/net/client/http_client.hpp"
#include "hookspool/store/log_reader.hpp"
#include "support/results.hpp"

namespace hookspool {

/// Checks that no request goes to a URL that has asked for a wait, even after a crash. The
/// simulation never gives an endpoint a URL that it has had before.
class Wishes {
 public:
  /// `elapsed` counts from the simulation's start, over all runs of the daemon.
  void note_reply(const Url& url, DeliveryId id, const Reply& reply, Time now, Duration elapsed) {
    if (reply.status == 410) note_disabling(url);
    if (reply.retry_after.empty()) return;
    wishes_[url.text()] = {.until = elapsed + (1s * std::stoi(reply.retry_after)),
                           .delivery = id,
                           .started_at = now - reply.elapsed};
  }

  /// The lane forgets its wait once the endpoint has been disabled, at a moment that is not known.
  void note_disabling(const Url& url) { exempt_.insert(url.text()); }

  void check_request(const Url& url, Duration elapsed) const {
    const auto wish = wishes_.find(url.text());
    if (flushes_ > 0 || wish == wishes_.end() || exempt_.contains(url.text())) return;
    if (elapsed < wish->second.until)
      throw std::runtime_error("a Retry-After does not hold for " + url.text());
  }

  void flush_began() { ++flushes_; }
  void flush_ended() {
    --flushes_;
    wishes_.clear();
  }

  /// The daemon may crash before it has seen the step.
  void clock_stepped() {
    for (auto& [url, wish] : wishes_) wish.may_outlast_crash = false;
  }

  /// A wish must outlast the crash if its attempt is on record.
  void restarted(LogReader& log) {
    if (std::exchange(flushes_, 0) > 0) wishes_.clear();
    std::erase_if(wishes_, [&](const auto& entry) {
      const Wish& wish = entry.second;
      const auto found = must(log.find_delivery(wish.delivery));
      return !wish.may_outlast_crash || !found ||
             std::ranges::count(found->attempts, wish.started_at, &Attempt::started_at) == 0;
    });
  }

 private:
  struct Wish {
    Duration until{};
    DeliveryId delivery;
    Time started_at;
    bool may_outlast_crash = true;
  };

  std::map<std::string, Wish> wishes_;
  std::set<std::string> exempt_;
  int flushes_ = 0;
};

}  // namespace hookspool
