#include "hookspool/dispatch/cluster/self_check.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace hookspool {

SelfCheck::SelfCheck(const Parts& parts) : parts_(parts) {
  // The daemon does not start if it lacks a profile, so only later changes have to be looked at.
  parts_.registry.observe([this](const DirectoryChange& change) {
    for (const auto& endpoint : change.endpoints) {
      without_profile_.erase(endpoint.id);
      if (!parts_.profiles.find(endpoint.destination.profile))
        without_profile_.emplace(endpoint.id, endpoint.destination.profile);
    }
    for (const auto id : change.removed_endpoints) without_profile_.erase(id);
  });
}

void SelfCheck::note_lease(const Lease& lease, Duration now) {
  // The time of a freeze must not count against a call that was under way when it began.
  if (now - std::exchange(last_lease_at_, now) > longest_gap_in_touch) in_touch_since_ = now;
  refusal_ = lease.refusal;
  if (auto fault = find_fault(now); lease.share == 0 && fault.fitness != Fitness::fit) {
    standing_back_ = std::move(fault);
    stands_back_until_ = now + stands_back_for;
  }
  // If no other node can do better, there is nobody to stand back for.
  if (lease.share > 0) stands_back_until_ = {};
}

void SelfCheck::note_catch_up_ended(const Result<>& outcome, Duration now) {
  catching_up_since_.reset();
  outcome ? catch_up_fault_.clear() : catch_up_fault_.note(outcome.error().detail, now);
}

SelfCheck::Finding SelfCheck::look(Duration now) const {
  auto fault = find_fault(now);
  const auto unable = [&](std::string problem) {
    return Finding{Fitness::unable, std::move(problem), fault.cannot_record};
  };
  if (!refusal_.empty()) return unable(refusal_);
  if (const auto cause = catch_up_fault_.cause(in_touch_since_, now); !cause.empty())
    return unable("This node cannot read the directory or the backlog. " + cause);
  if (fault.fitness != Fitness::fit) return fault;
  for (const auto& [endpoint, profile] : without_profile_) {
    // A reload may have brought the profile since.
    if (parts_.profiles.find(profile)) continue;
    return {
        Fitness::impaired,
        fmt::format("The endpoint {} has the profile {}, which this node lacks. Give the node the"
                    " same files in --profile-dir as the others, and reload it.",
                    endpoint.text(), profile)};
  }
  return now < stands_back_until_ ? standing_back_ : Finding();
}

SelfCheck::Finding SelfCheck::find_fault(Duration now) const {
  const auto recording = parts_.store.recording_fault().cause(in_touch_since_, now);
  if (!recording.empty())
    return {Fitness::impaired, "This node cannot record its attempts. " + recording, true};
  if (catching_up_since_ &&
      now - std::max(*catching_up_since_, in_touch_since_) >= writer_patience) {
    return {Fitness::impaired,
            fmt::format("This node's writes have been stuck for over {}. Look in pg_stat_activity"
                        " for what `hookspool writer` is waiting for.",
                        format_duration(writer_patience)),
            true};
  }
  auto sending = parts_.dispatcher.own_fault(in_touch_since_);
  return sending.empty() ? Finding() : Finding{Fitness::impaired, std::move(sending)};
}

}  // namespace hookspool
