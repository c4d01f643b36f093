#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/records/reply_rule.hpp"

namespace hookspool {

/// Decides what a reply means. The first rule that names `status` gives the verdict. If no rule
/// does, a 2xx succeeds, and everything else is retried, as is an attempt with no reply. If
/// `successes` is not empty, those statuses succeed and no others do.
[[nodiscard]] Verdict judge(std::span<const ReplyRule> rules, std::optional<int> status,
                            std::span<const StatusRange> successes = {});

}  // namespace hookspool
