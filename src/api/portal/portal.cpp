#include "hookspool/api/portal.hpp"

#include <fmt/format.h>

namespace hookspool {

std::string_view media_type_of_image(std::string_view bytes) {
  if (bytes.starts_with("\x89PNG")) return "image/png";
  if (bytes.starts_with("\xff\xd8\xff")) return "image/jpeg";
  if (bytes.starts_with("RIFF") && bytes.find("WEBP") == 8) return "image/webp";
  return bytes.find("<svg") != std::string_view::npos ? "image/svg+xml" : "";
}

std::string public_address(const Portal& portal, const LinkTarget& target, std::string_view host) {
  if (portal.url) return portal.url->text();
  const std::string_view scheme = target.has_tls ? "https" : "http";
  const auto asked = Url::parse(fmt::format("{}://{}/", scheme, host));
  if (asked && target.is_asked_listener) return asked->origin + "/";

  const auto own = target.address.address.text();
  if (!asked || (own != "0.0.0.0" && own != "::"))
    return fmt::format("{}://{}/", scheme, target.address.text());
  const bool is_v6 = asked->host.find(':') != std::string::npos;
  return fmt::format("{}://{}:{}/", scheme, is_v6 ? "[" + asked->host + "]" : asked->host,
                     target.address.port);
}

}  // namespace hookspool
