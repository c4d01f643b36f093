#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "hookspool/core/http/address.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/records/credentials.hpp"

namespace hookspool {

/// An HTTP proxy that deliveries go through.
struct Proxy {
  Url url;
  std::optional<Login> login;

  /// Reads `http://host:port`, with `user:password@` if need be.
  [[nodiscard]] static Result<Proxy> parse(std::string_view text);
};

/// An entry of `no_proxy`: a domain with all its subdomains, or a network. It is matched against a
/// URL's host in any spelling, but with no look-up, so a network matches only a host that is an IP
/// address.
class HostPattern {
 public:
  [[nodiscard]] static Result<HostPattern> parse(std::string_view text);

  [[nodiscard]] bool matches(const std::string& host) const;

 private:
  explicit HostPattern(std::variant<std::string, Network> pattern) : pattern_(std::move(pattern)) {}

  std::variant<std::string, Network> pattern_;
};

}  // namespace hookspool
