#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/http/address.hpp"
#include "hookspool/core/http/url.hpp"

namespace hookspool {

/// How the portal looks, and who may use it from where. A reload replaces all of it.
struct Portal {
  /// The public address, whose path ends with a slash. Nothing if it is the listener's own.
  std::optional<Url> url;
  /// Each of these is empty if it is not set.
  std::string name;
  std::string color;
  std::string logo;
  /// Points to a constant.
  std::string_view logo_type;
  std::vector<std::string> frame_origins;
  std::vector<std::string> cors_origins;

  /// The path of the public address without its last slash, such as `/webhooks`. May be empty.
  [[nodiscard]] std::string_view prefix() const {
    return url ? url->path().substr(0, url->path().size() - 1) : std::string_view();
  }
};

/// The listener that a portal link leads to, if the portal has no public address.
struct LinkTarget {
  SocketAddress address;
  bool has_tls = false;
  /// Whether requests for links come to this listener too. Their Host header then has its port.
  bool is_asked_listener = false;
};

/// The media type of an SVG, PNG, JPEG or WebP image. Empty for other bytes.
[[nodiscard]] std::string_view media_type_of_image(std::string_view bytes);

/// The address at which a customer opens the portal. `host` is the Host header of the request for
/// the link, which tells by what name this machine is known.
[[nodiscard]] std::string public_address(const Portal& portal, const LinkTarget& target,
                                         std::string_view host);

}  // namespace hookspool
