#include "hookspool/core/http/proxy.hpp"

#include <algorithm>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {

Result<Proxy> Proxy::parse(std::string_view text) {
  auto address = text.find("://") == std::string_view::npos ? "http://" + std::string(text)
                                                            : std::string(text);
  const auto user_info = take_user_info(address);
  auto url = Url::parse(address);
  // The message does not quote the text, because it may have a password.
  if (!url || url->tls || url->target != "/") {
    return invalid(
        "Write a proxy like http://proxy.example:3128, or http://user:password@proxy.example:3128. "
        "It starts with http:// even for HTTPS destinations.");
  }
  Proxy proxy{.url = *std::move(url)};
  if (!user_info.empty()) proxy.login = Login::from_user_info(user_info);
  return proxy;
}

Result<HostPattern> HostPattern::parse(std::string_view text) {
  if (auto network = Network::parse(text)) return HostPattern(*network);
  const auto name = text.substr(std::min(text.find_first_not_of("*."), text.size()));
  auto url = Url::parse("http://" + std::string(name));
  if (!url || name.find_first_of(":/?#") != std::string_view::npos) {
    return invalid(excerpt(text) +
                   " is neither a name like corp.example nor a network like 10.20.0.0/16.");
  }
  return HostPattern(std::move(url->host));
}

bool HostPattern::matches(const std::string& host) const {
  if (const auto* name = std::get_if<std::string>(&pattern_))
    return host == *name || host.ends_with('.' + *name);
  const auto address = IpAddress::parse(host);
  return address && std::get<Network>(pattern_).contains(*address);
}

}  // namespace hookspool
