#include "hookspool/core/http/headers.hpp"

#include <algorithm>
#include <array>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {

std::string_view find_header(const Headers& headers, std::string_view name) {
  const auto found = std::ranges::find_if(headers, [&](const Header& header) {
    return header.name.size() == name.size() && equals_ignoring_case(header.name, name);
  });
  return found == headers.end() ? std::string_view() : found->value;
}

Result<> check_header_name(std::string_view name) {
  const auto is_allowed = [](char c) {
    return is_letter(c) || is_digit(c) ||
           std::string_view("-_.!#$%&'*+^`|~").find(c) != std::string_view::npos;
  };
  if (name.empty() || !std::ranges::all_of(name, is_allowed)) {
    return invalid("A header's name can have letters, digits, - and _, and no space or colon.");
  }
  // hookspool sets these headers itself, because they say where a request goes and how its body is
  // to be read.
  constexpr auto own = std::to_array<std::string_view>(
      {"Host", "Connection", "Content-Length", "Content-Type", "Content-Encoding",
       "Transfer-Encoding", "Upgrade", test_header});
  if (std::ranges::any_of(own, [&](auto taken) { return equals_ignoring_case(taken, name); })) {
    return invalid(excerpt(name) + ": hookspool sets this header itself. Remove it.");
  }
  return {};
}

void append_header(std::string& head, std::string_view name, std::string_view value) {
  const auto start = std::ssize(head);
  head.resize(head.size() + name.size() + value.size() + 4, ' ');
  auto out = std::ranges::copy(name, head.begin() + start).out;
  *out = ':';
  out = std::ranges::transform(value, out + 2, [](char c) { return is_control(c) ? ' ' : c; }).out;
  std::ranges::copy(std::string_view("\r\n"), out);
}

}  // namespace hookspool
