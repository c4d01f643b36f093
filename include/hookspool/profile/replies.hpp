#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/http/status_range.hpp"

namespace hookspool {

/// What an attempt means for its delivery.
enum class Outcome : std::uint8_t { succeeded, acknowledged, failed, retry };

constexpr auto names_of(Outcome /*tag*/) {
  return std::to_array<std::string_view>({"succeeded", "acknowledged", "failed", "retry"});
}

struct Verdict {
  Outcome outcome = Outcome::retry;
  bool disable_endpoint = false;
  /// Why the delivery failed, for a person.
  std::string reason;
};

struct ReplyRule {
  std::vector<StatusRange> statuses;
  Verdict verdict;
};

/// Decides what a reply means. The first rule that names `status` gives the verdict. If no rule
/// does, a 2xx succeeds, and everything else is retried, as is an attempt with no reply. If
/// `successes` is not empty, those statuses succeed and no others do.
[[nodiscard]] Verdict judge(std::span<const ReplyRule> rules, std::optional<int> status,
                            std::span<const StatusRange> successes = {});

}  // namespace hookspool
