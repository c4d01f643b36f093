#include "hookspool/api/unknown_keys.hpp"

#include <algorithm>
#include <utility>

#include "hookspool/dispatch/registry.hpp"

namespace hookspool {
namespace {

constexpr std::size_t most_wrong_keys_kept = 1024;

}  // namespace

UnknownKeys::UnknownKeys(Clock& clock, Registry& registry)
    : clock_(clock), registry_(registry), alarm_(clock.make_alarm([this] { read(); })) {}

bool UnknownKeys::are_wrong(const std::vector<std::string>& digests) const {
  return std::ranges::all_of(digests, [&](const auto& digest) { return wrong_.contains(digest); });
}

void UnknownKeys::look_for(std::vector<std::string> digests,
                           std::function<void(const Result<>&)> done) {
  if (askers_.empty()) alarm_->set(std::max<Duration>(next_read_ - clock_.uptime(), 0s));
  askers_.push_back({.digests = std::move(digests), .done = std::move(done)});
}

void UnknownKeys::read() {
  next_read_ = clock_.uptime() + least_between_reads;
  registry_.catch_up([this, askers = std::exchange(askers_, {})](const Result<>& read) {
    if (wrong_.size() >= most_wrong_keys_kept) wrong_.clear();
    for (const auto& [digests, done] : askers) {
      for (const auto& digest : digests) {
        if (read && !registry_.directory().keys().contains(digest)) wrong_.insert(digest);
      }
      done(read);
    }
  });
}

}  // namespace hookspool
