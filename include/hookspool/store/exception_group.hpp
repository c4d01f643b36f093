#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/records/lane_id.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// Names the exceptions of one lane that have the same cause. A group has no record of its own: it
/// exists for as long as it has an exception.
struct ExceptionGroupId {
  static constexpr std::string_view prefix = "grp_";

  LaneId lane;
  /// A word for why a delivery has failed. If its last attempt ended it, this is "status_" and the
  /// reply's status, or the name of the `AttemptError`. Otherwise it is "expired", "template",
  /// "profile" or "unsent". These words are stored.
  std::string cause;

  [[nodiscard]] std::string text() const;
  [[nodiscard]] static std::optional<ExceptionGroupId> parse(std::string_view text);

  auto operator<=>(const ExceptionGroupId&) const = default;
};

struct ExceptionGroup {
  ExceptionGroupId id;
  std::string tenant;
  std::int64_t count = 0;
  /// When the first and the last of its deliveries were made.
  Time oldest_at;
  Time newest_at;
  /// The highest tick of its deliveries' events.
  std::int64_t last_event = 0;
  /// For a lane of callbacks, one of their URLs.
  std::string callback_url;
};

}  // namespace hookspool
