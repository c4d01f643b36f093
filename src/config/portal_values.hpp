#pragma once

#include <string>
#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/http/url.hpp"

// The values of the portal's settings.
namespace hookspool {

/// The address at which customers reach the portal. Its path ends with a slash.
[[nodiscard]] Result<Url> parse_public_address(std::string_view text);

/// One origin, in the spelling that a browser sends.
[[nodiscard]] Result<std::string> parse_browser_origin(std::string_view text);

/// A colour, as `#rrggbb`. Empty text stays empty.
[[nodiscard]] Result<std::string> parse_color(std::string_view text);

}  // namespace hookspool
