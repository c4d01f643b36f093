#pragma once

#include <cstddef>
#include <map>

#include "hookspool/core/http/address.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// Limits how many wrong tokens each client may try. Times are uptimes.
///
/// A right token is never counted or held back. Behind a proxy all customers have one address, and
/// a stranger could otherwise lock them out.
class WrongTokens {
 public:
  static constexpr int burst = 20;
  static constexpr Duration interval = 3s;
  /// Clients beyond this many share one allowance.
  static constexpr std::size_t most_clients = 4096;

  /// Counts one wrong token. Returns 0s if the client was allowed to try it, and otherwise how long
  /// it has to wait.
  [[nodiscard]] Duration count(const IpAddress& client, Duration now);

 private:
  [[nodiscard]] Duration& forgiven_at(const IpAddress& client, Duration now);

  /// When each client has its whole allowance back.
  std::map<IpAddress::Bytes, Duration> clients_;
  Duration of_other_clients_{};
  Duration next_sweep_{};
};

}  // namespace hookspool
