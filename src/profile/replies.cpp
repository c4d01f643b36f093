#include "hookspool/profile/replies.hpp"

#include <algorithm>

namespace hookspool {

Verdict judge(std::span<const ReplyRule> rules, std::optional<int> status,
              std::span<const StatusRange> successes) {
  if (!status) return {.outcome = Outcome::retry};
  const auto covers = [code = *status](StatusRange range) { return range.contains(code); };
  if (std::ranges::any_of(successes, covers)) return {.outcome = Outcome::succeeded};

  const auto rule = std::ranges::find_if(
      rules, [&](const ReplyRule& one) { return std::ranges::any_of(one.statuses, covers); });
  auto verdict = rule != rules.end()
                     ? rule->verdict
                     : Verdict{.outcome = *status / 100 == 2 ? Outcome::succeeded : Outcome::retry};
  if (verdict.outcome == Outcome::succeeded && !successes.empty()) verdict.outcome = Outcome::retry;
  return verdict;
}

}  // namespace hookspool
