#pragma once

#include <string>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/text/toml.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// A profile's `[subscription]` table. It makes a callback that names no `events` a temporary
/// subscription to the later events whose data has the same id, such as a job's.
struct SubscriptionRule {
  /// A member of the data that holds such an id.
  struct Member {
    std::string name;
    /// The patterns of the event types that are about the thing with that id.
    std::vector<std::string> events;
  };

  [[nodiscard]] static Result<SubscriptionRule> read(const TomlValue& table);

  /// In the order of the file. Empty if the profile has no such table.
  std::vector<Member> members;
  /// The patterns of the types after which nothing more is to come. They start no subscription.
  std::vector<std::string> final_events;
  Duration expires_in = 24h;
};

}  // namespace hookspool
