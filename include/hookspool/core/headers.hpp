#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace hookspool {

struct Header {
  std::string name;
  std::string value;
};

using Headers = std::vector<Header>;

/// The value of the first header of that name, in any letter case. Empty if there is none.
[[nodiscard]] std::string_view find_header(const Headers& headers, std::string_view name);

/// Appends one line of an HTTP head. A control character in `value` becomes a space, so that no
/// value can end its line.
void append_header(std::string& head, std::string_view name, std::string_view value);

}  // namespace hookspool
