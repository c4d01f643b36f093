#include "hookspool/dispatch/lane_rules.hpp"

#include <algorithm>

#include "hookspool/dispatch/attempt/receiver_key.hpp"
#include "hookspool/schedule/ladder.hpp"

namespace hookspool {

const Endpoint* LaneRules::endpoint_of(LaneId lane) const {
  const auto id = lane.endpoint();
  return id ? directory_.find_endpoint(*id) : nullptr;
}

LanePolicy LaneRules::policy_of(LaneId lane) const {
  const auto* tenant = directory_.tenant_of(lane);
  if (tenant == nullptr) return {};
  const auto* endpoint = endpoint_of(lane);
  if (endpoint == nullptr)
    return {.max_concurrency = is_own(lane) ? defaults_.max_concurrency : 0, .tenant = tenant->id};
  // A lane that is being given up keeps its URL, and so its history. Its last attempts still add
  // to that history, and store it for the next node.
  if (!is_own(lane)) return {.url = receiver_key(endpoint->destination), .tenant = tenant->id};
  const bool may_send =
      endpoint->state == EndpointState::active && profiles_.find(endpoint->destination.profile);
  const auto most = endpoint->max_concurrency ? static_cast<std::size_t>(*endpoint->max_concurrency)
                                              : defaults_.max_concurrency;
  return {.max_concurrency = may_send ? most : 0,
          .rate_limit = endpoint->rate_limit,
          .url = receiver_key(endpoint->destination),
          .tenant = tenant->id};
}

Duration LaneRules::lifetime(LaneId lane) const {
  const auto* endpoint = endpoint_of(lane);
  if (endpoint != nullptr && endpoint->retry)
    return Ladder(*endpoint->retry).lifetime(defaults_.max_age);
  // An endpoint's lifetime follows the ladder of its profile. The callbacks to one origin can have
  // any profile, so their lane gets the lifetime of the longest ladder.
  Duration longest = defaults_.max_age;
  for (const auto& profile : profiles_.all()) {
    if (endpoint == nullptr || endpoint->destination.profile == profile.name)
      longest = Ladder(profile.retry).lifetime(longest);
  }
  return longest;
}

std::optional<Time> LaneRules::expires_at(LaneId lane, Time first_due_at) const {
  if (!is_own(lane) || directory_.tenant_of(lane) == nullptr) return std::nullopt;
  const auto* endpoint = endpoint_of(lane);
  if (endpoint == nullptr) return first_due_at + lifetime(lane);
  if (endpoint->state == EndpointState::paused) return std::nullopt;
  return std::max(first_due_at, endpoint->resumed_at) + lifetime(lane);
}

bool LaneRules::has_expired(LaneId lane, Time first_due_at, Time now) const {
  return now - first_due_at >= shortest_lifetime() &&
         expires_at(lane, first_due_at).value_or(Time::max()) <= now;
}

}  // namespace hookspool
