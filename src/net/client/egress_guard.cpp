#include "hookspool/net/client/egress_guard.hpp"

#include <algorithm>
#include <initializer_list>
#include <span>
#include <string_view>

#include <fmt/format.h>

namespace hookspool {
namespace {

using Networks = std::vector<Network>;

Networks networks(std::initializer_list<std::string_view> blocks) {
  Networks parsed;
  for (const auto block : blocks) parsed.push_back(Network::parse(block).value());
  return parsed;
}

bool is_in(const Networks& blocks, const IpAddress& address) {
  return std::ranges::any_of(blocks, [&](const Network& block) { return block.contains(address); });
}

/// The IPv4 address that a NAT64 address leads to, or else `address` itself. A NAT64 gateway passes
/// a connection on to the IPv4 address in the last four bytes.
IpAddress behind_nat64(const IpAddress& address) {
  static const auto nat64 = networks({"64:ff9b::/96"});
  return is_in(nat64, address) ? IpAddress::from_v4(std::span(address.bytes()).last<4>()) : address;
}

/// The blocks here follow IANA's registries of special-purpose addresses.
bool is_public(const IpAddress& address) {
  // All of IPv4 is a candidate, but of IPv6 only 2000::/3, the block for global unicast. That
  // leaves out loopback, link-local, unique local, multicast, and whatever is defined later.
  static const auto candidates = networks({"0.0.0.0/0", "2000::/3"});
  static const auto special = networks({
      "0.0.0.0/8",         // this host
      "10.0.0.0/8",        // private
      "100.64.0.0/10",     // carrier-grade NAT
      "127.0.0.0/8",       // loopback
      "168.63.129.16/32",  // Azure's host agent, which looks public
      "169.254.0.0/16",    // link-local, where clouds serve credentials
      "172.16.0.0/12",     // private
      "192.0.0.0/24",      // protocol assignments
      "192.0.2.0/24",      // documentation
      "192.88.99.0/24",    // 6to4 relays
      "192.168.0.0/16",    // private
      "198.18.0.0/15",     // benchmarks
      "198.51.100.0/24",   // documentation
      "203.0.113.0/24",    // documentation
      "224.0.0.0/3",       // multicast, reserved and broadcast
      "2001::/23",         // protocol assignments, Teredo among them
      "2001:db8::/32",     // documentation
      "2002::/16",         // 6to4, which tunnels to any IPv4 address
      "3fff::/20",         // documentation
  });
  return is_in(candidates, address) && !is_in(special, address);
}

Failure refuse_plain_http() {
  // `without_advice_on_flags` knows this wording.
  return fail(
      Code::destination_refused,
      "Plain http:// goes only to loopback. Use https://, or start hookspool with --allow-http.");
}

}  // namespace

bool is_public_address(const IpAddress& address) {
  return is_public(behind_nat64(address));
}

EgressGuard::EgressGuard(Policy policy) : policy_(std::move(policy)) {}

Result<> EgressGuard::check_address(const IpAddress& address, bool tls) const {
  if (!is_public_address(address) && !is_in(policy_.allowed_networks, address)) {
    // `without_advice_on_flags` knows this wording.
    return fail(Code::destination_refused,
                fmt::format("{0} is not a public address. To deliver there, start hookspool with"
                            " --allow-net {0}/{1}.",
                            address.text(), address.is_v4() ? 32 : 128));
  }
  if (!tls && !policy_.allow_http && !address.is_loopback()) return refuse_plain_http();
  return {};
}

Result<> EgressGuard::check_url(const Url& url) const {
  if (const auto address = IpAddress::parse(url.host)) return check_address(*address, url.tls);
  if (!url.tls && !policy_.allow_http && !url.is_loopback()) return refuse_plain_http();
  return {};
}

}  // namespace hookspool
