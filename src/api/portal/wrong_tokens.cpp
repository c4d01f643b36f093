#include "hookspool/api/wrong_tokens.hpp"

#include <algorithm>

namespace hookspool {

Duration WrongTokens::count(const IpAddress& client, Duration now) {
  Duration& forgiven = forgiven_at(client, now);
  const Duration later = std::max(forgiven, now) + interval;
  if (const Duration wait = later - now - (burst * interval); wait > 0s) return wait;
  forgiven = later;
  return 0s;
}

Duration& WrongTokens::forgiven_at(const IpAddress& client, Duration now) {
  // Whoever has one IPv6 address usually has its whole /64.
  auto key = client.bytes();
  if (!client.is_v4()) std::fill(key.begin() + 8, key.end(), 0);

  if (now >= next_sweep_) {
    std::erase_if(clients_, [now](const auto& entry) { return entry.second <= now; });
    next_sweep_ = now + interval;
  }
  return clients_.size() < most_clients || clients_.contains(key) ? clients_[key]
                                                                  : of_other_clients_;
}

}  // namespace hookspool
