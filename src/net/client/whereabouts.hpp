#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "dns_answer.hpp"

namespace hookspool {

/// Where a name was last known to be. It decides whether an open connection may take another
/// request. Pure: it is handed the answers and the time.
///
/// An address stays until its own source has answered without it. So an outage of DNS, or of only
/// one family or search domain, takes no address away, but an answer that there is no such name
/// takes all.
class Whereabouts {
 public:
  using Moment = std::chrono::steady_clock::time_point;

  void learn(const DnsAnswer& answer, Moment now);

  [[nodiscard]] bool has(const IpAddress& address) const;
  [[nodiscard]] bool is_unknown() const { return places_.empty(); }

  /// Whether the name must be looked up again before this is relied on.
  [[nodiscard]] bool is_outdated(Moment now) const { return now >= good_until_; }

  /// When an address last came or went. A new order of the same addresses is no change.
  [[nodiscard]] Moment changed_at() const { return changed_at_; }

 private:
  struct Place {
    IpAddress address;
    std::string source_name;
  };

  std::vector<Place> places_;
  Moment good_until_;
  Moment changed_at_;
};

/// Nothing that was learnt from DNS is relied on for longer, so that a receiver that moves is soon
/// found whatever its time to live says.
constexpr Duration longest_dns_life = 60s;

}  // namespace hookspool
