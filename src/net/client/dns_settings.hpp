#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/http/address.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

struct NameServerAddress {
  SocketAddress socket;
  /// The name or number of the network interface, for a link-local address like `fe80::1%eth0`.
  std::string interface;
};

/// How the system wants names to be looked up, as resolv.conf(5) and nsswitch.conf(5) describe it.
///
/// c-ares 1.18 can read these files too, but it differs from glibc in many details. For example, it
/// ignores `timeout:` and `attempts:`, and takes only the first domain of `LOCALDOMAIN`.
struct DnsSettings {
  /// Never empty.
  std::vector<NameServerAddress> servers;
  /// Without final dots, so the root domain is the empty text.
  std::vector<std::string> search;
  int ndots = 1;
  /// How long a server has for each of its `attempts`.
  Duration timeout = 5s;
  int attempts = 2;
  bool rotate = false;
  bool edns0 = false;
  bool use_vc = false;
  bool single_request = false;
  bool no_aaaa = false;
  bool no_tld_query = false;
  /// Whether DNS is asked before the hosts file is.
  bool prefers_dns = false;

  /// Reads the system's files and variables anew. If `servers` is not empty, they take the place of
  /// the system's name servers.
  [[nodiscard]] static DnsSettings read(std::span<const SocketAddress> servers);
};

/// The addresses that /etc/hosts has for a host.
struct HostsEntry {
  std::vector<IpAddress> addresses;
  /// False if the file is there but could not be read, such as for lack of file descriptors.
  bool is_certain = true;

  /// Reads the file anew.
  [[nodiscard]] static HostsEntry read(std::string_view host);
};

}  // namespace hookspool
