#pragma once

#include <string>
#include <vector>

#include "hookspool/core/http/address.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// Where addresses of one family may come from.
struct DnsSource {
  /// The full name, with its search domain. Empty for the hosts file.
  std::string name;
  bool is_v4 = true;

  bool operator==(const DnsSource&) const = default;
};

struct DnsAnswer {
  /// Empty if the look-up failed.
  std::vector<IpAddress> addresses;
  Duration time_to_live{};
  /// Why there is no address.
  std::string failure;
  /// The `DnsSource::name` of the addresses.
  std::string source_name;
  /// The sources that may have addresses which are missing here, because they gave no answer.
  std::vector<DnsSource> unanswered;
};

}  // namespace hookspool
