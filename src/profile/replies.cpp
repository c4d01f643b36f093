#include "hookspool/profile/replies.hpp"

#include <algorithm>

#include "hookspool/core/ascii.hpp"
#include "hookspool/core/unicode.hpp"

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

Verdict judge(std::span<const ReplyRule> rules, std::optional<int> status) {
  if (!status) return {.outcome = Outcome::retry};
  const auto covers = [code = *status](StatusRange range) {
    return code >= range.first && code <= range.last;
  };
  for (const auto& rule : rules) {
    if (std::ranges::any_of(rule.statuses, covers)) return rule.verdict;
  }
  return {.outcome = covers({.first = 200, .last = 299}) ? Outcome::succeeded : Outcome::retry};
}

}  // namespace hookspool
