#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/http/status_range.hpp"
#include "hookspool/core/records/filter.hpp"

namespace hookspool {

/// What an attempt means for its delivery.
enum class Outcome : std::uint8_t { succeeded, acknowledged, failed, retry };

constexpr auto names_of(Outcome /*tag*/) {
  return std::to_array<std::string_view>({"succeeded", "acknowledged", "failed", "retry"});
}

struct Verdict {
  Outcome outcome = Outcome::retry;
  bool disable_endpoint = false;
  /// Why the reply has this outcome, for a person. May be empty.
  std::string reason;
};

/// Says what some replies mean. It applies to a reply that meets all of its conditions.
struct ReplyRule {
  /// If this is empty, any status will do.
  std::vector<StatusRange> statuses;
  /// A text that the reply's body must have. May be empty.
  std::string body_contains;
  /// A pointer into the reply's JSON, and the values that it may find. May be empty.
  Filter body_value;
  Verdict verdict;

  [[nodiscard]] bool reads_body() const {
    return !body_contains.empty() || !body_value.source().empty();
  }
};

/// The `body_value` of a rule with that pointer. `value` is JSON: one value, or a list of them.
[[nodiscard]] Result<Filter> body_value_of(std::string_view pointer, std::string_view value);

}  // namespace hookspool
