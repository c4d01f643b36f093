#pragma once

#include <array>
#include <cstdint>
#include <optional>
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
  /// A JSON Pointer into the reply's body.
  std::optional<std::string> pointer;
  /// The values that the pointer may find. If this is empty, it may find any but null, false or an
  /// empty one.
  Filter values;
  Verdict verdict;

  [[nodiscard]] bool reads_body() const { return !body_contains.empty() || pointer.has_value(); }

  /// `json` is one value or a list of them, and is empty if the rule names none.
  [[nodiscard]] Result<> set_pointer(std::string text, std::string_view json);

  /// The JSON that `set_pointer` was given.
  [[nodiscard]] std::string_view values_as_json() const;
};

}  // namespace hookspool
