#pragma once

#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/http/address.hpp"
#include "hookspool/core/http/url.hpp"

namespace hookspool {

/// Whether deliveries may go to `address` without the operator having allowed its network.
[[nodiscard]] bool is_public_address(const IpAddress& address);

/// Decides where deliveries may go, so that whoever registers a URL cannot use the daemon to reach
/// the network that it stands in. Pure: it opens no socket and looks up no name.
class EgressGuard {
 public:
  struct Policy {
    /// Networks that deliveries may go to although they are not public.
    std::vector<Network> allowed_networks;
    /// Unless this is set, plain http:// may go only to loopback.
    bool allow_http = false;
  };

  explicit EgressGuard(Policy policy);

  /// The verdict on an address that is about to be connected to. This is the check that counts,
  /// because a name can point anywhere, and elsewhere a moment later.
  [[nodiscard]] Result<> check_address(const IpAddress& address, bool tls) const;

  /// The verdict that the URL alone allows, without a look-up, such as at registration. A URL that
  /// passes can still be refused by `check_address`.
  [[nodiscard]] Result<> check_url(const Url& url) const;

 private:
  Policy policy_;
};

}  // namespace hookspool
