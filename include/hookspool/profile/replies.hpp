#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string_view>

#include "hookspool/core/limits.hpp"
#include "hookspool/core/records/reply_rule.hpp"

namespace hookspool {

/// How much of a reply's body a rule can read.
inline constexpr std::size_t max_judged_body_bytes = 64 * kib;

/// All that says what the replies of one destination mean.
struct ReplyRules {
  std::span<const ReplyRule> of_profile;
  std::span<const ReplyRule> of_endpoint;
  /// The endpoint's `success_statuses`.
  std::span<const StatusRange> successes;

  [[nodiscard]] bool read_body() const;
};

struct JudgedReply {
  /// Nothing if no reply came.
  std::optional<int> status;
  std::string_view body;
  /// Whether the connection or the time ran out before the body's end.
  bool has_broken_off = false;
};

struct Judgement {
  Verdict verdict;
  /// A sentence for the attempt's detail, if the status alone does not explain the outcome.
  std::string remark;
};

/// Decides what a reply means. The first rule that applies gives the verdict, and the endpoint's
/// come first. If none does, a 2xx succeeds, and everything else is retried, as is an attempt with
/// no reply.
///
/// If there are `successes`, those statuses succeed and no others do. That overrules the profile's
/// rules, except for those that read the body, which know more than a status can tell.
[[nodiscard]] Judgement judge(const ReplyRules& rules, const JudgedReply& reply);

}  // namespace hookspool
