#include "hookspool/core/http/status_range.hpp"

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {

Result<StatusRange> StatusRange::parse(std::string_view text) {
  if (const auto status = parse_whole_number(text, 200, 599)) {
    return StatusRange{.first = static_cast<int>(*status), .last = static_cast<int>(*status)};
  }
  if (text.size() == 3 && text[0] >= '2' && text[0] <= '5' &&
      equals_ignoring_case(text.substr(1), "xx")) {
    const int first = (text[0] - '0') * 100;
    return StatusRange{.first = first, .last = first + 99};
  }
  return invalid(excerpt(text) + R"( is not a status. Write one like 410, or a class like "4xx".)");
}

}  // namespace hookspool
