#include "portal_values.hpp"

#include <algorithm>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {

Result<Url> parse_public_address(std::string_view text) {
  if (text.find_first_of("?#@") != std::string_view::npos) {
    return invalid(
        "The portal's address cannot have a query, a fragment or a user. Write one like "
        "https://example.com/webhooks.");
  }
  auto url = HS_TRY(Url::parse(text));
  if (!url.target.ends_with('/')) url.target += '/';
  return url;
}

Result<std::string> parse_browser_origin(std::string_view text) {
  const auto url = Url::parse(text);
  if (url && url->target == "/" && text.find_first_of("*;'?#@") == std::string_view::npos)
    return url->origin;
  return invalid(excerpt(text) +
                 " is not an origin. Write one like https://app.example.com, with no path and no "
                 "*, and name each origin by itself.");
}

Result<std::string> parse_color(std::string_view text) {
  if (text.empty()) return std::string();
  const auto digits = text.substr(text.starts_with('#') ? 1 : 0);
  if ((digits.size() != 3 && digits.size() != 6) || !std::ranges::all_of(digits, is_hex_digit))
    return invalid(excerpt(text) + " is not a colour. Write one in hex, like 0b5fff or #0b5fff.");
  std::string color = "#";
  for (const char digit : digits) color.append(6 / digits.size(), to_lower(digit));
  return color;
}

}  // namespace hookspool
