#pragma once

#include <algorithm>
#include <string_view>

#include "hookspool/core/http/url.hpp"
#include "hookspool/core/text/ascii.hpp"

namespace hookspool {

/// Whether any server might find a segment `.` or `..` in the path. Escaping is no cure for that:
/// nginx decodes `%2F` before it resolves the dots, IIS takes a backslash for a slash, and Tomcat
/// drops what follows a semicolon.
[[nodiscard]] inline bool has_dot_segment(std::string_view path) {
  auto decoded = percent_decode(path);
  std::ranges::replace(decoded, '\\', '/');
  for (std::string_view rest = decoded; !rest.empty();) {
    auto segment = take_until(rest, '/');
    const auto name = take_until(segment, ';');
    if (name == "." || name == "..") return true;
  }
  return false;
}

}  // namespace hookspool
