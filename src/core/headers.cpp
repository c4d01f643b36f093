#include "hookspool/core/headers.hpp"

#include <algorithm>

#include "hookspool/core/ascii.hpp"

namespace hookspool {

std::string_view find_header(const Headers& headers, std::string_view name) {
  const auto found = std::ranges::find_if(
      headers, [&](const Header& header) { return equals_ignoring_case(header.name, name); });
  return found == headers.end() ? std::string_view() : found->value;
}

void append_header(std::string& head, std::string_view name, std::string_view value) {
  head += name;
  head += ": ";
  head += value;
  std::replace_if(head.end() - std::ssize(value), head.end(), is_control, ' ');
  head += "\r\n";
}

}  // namespace hookspool
