#include "hookspool/core/http/proxy.hpp"

#include <algorithm>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {

Result<Proxy> Proxy::parse(std::string_view text) {
  auto address = text.find("://") == std::string_view::npos ? "http://" + std::string(text)
                                                            : std::string(text);
  const auto user_info = take_user_info(address);
  // A proxy has no path, so an @ that is left over is the end of a login that was cut short.
  if (address.find('@') != std::string::npos) {
    return invalid(
        R"(The proxy's user or password has a #, ?, / or \ in it. Write those as %23, %3F, %2F and %5C.)");
  }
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
  return HostPattern(std::string(without_final_dot(url->host)));
}

bool HostPattern::matches(const std::string& host) const {
  if (const auto* domain = std::get_if<std::string>(&pattern_)) {
    auto name = without_final_dot(host);
    if (!name.ends_with(*domain)) return false;
    name.remove_suffix(domain->size());
    return name.empty() || name.ends_with('.');
  }
  const auto address = IpAddress::parse(host);
  return address && std::get<Network>(pattern_).contains(*address);
}

}  // namespace hookspool
