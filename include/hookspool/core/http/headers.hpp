#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"

namespace hookspool {

struct Header {
  std::string name;
  std::string value;
};

using Headers = std::vector<Header>;

/// The value of the first header of that name, in any letter case. Empty if there is none.
[[nodiscard]] std::string_view find_header(const Headers& headers, std::string_view name);

/// Checks that `name` is a valid header name, and not that of a header which hookspool sets itself.
[[nodiscard]] Result<> check_header_name(std::string_view name);

/// The header that marks the request of a test event.
inline constexpr std::string_view test_header = "Hookspool-Test";

/// Appends one line of an HTTP head. A control character in `value` becomes a space, so that no
/// value can end its line.
void append_header(std::string& head, std::string_view name, std::string_view value);

}  // namespace hookspool
