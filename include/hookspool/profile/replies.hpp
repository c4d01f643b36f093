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

/// The verdict of the first rule that names `status`. Without one, 2xx succeeds and all else,
/// no reply included, is retried. If there are `successes`, they and no others succeed.
[[nodiscard]] Verdict judge(std::span<const ReplyRule> rules, std::optional<int> status,
                            std::span<const StatusRange> successes = {});

}  // namespace hookspool
