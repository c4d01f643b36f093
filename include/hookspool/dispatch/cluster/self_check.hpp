#pragma once

#include <map>
#include <optional>
#include <string>

#include "hookspool/core/lasting_fault.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/profile/catalog.hpp"
#include "hookspool/store/cluster.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// Finds out whether something keeps a node from sending although it can renew its lease. Such a
/// node would otherwise sit on its slots, and their lanes would stand still. Times are uptimes.
class SelfCheck {
 public:
  struct Parts {
    const GroupCommit& store;
    Registry& registry;
    const ProfileCatalog& profiles;
    const Dispatcher& dispatcher;
  };

  struct Finding {
    Fitness fitness = Fitness::fit;
    /// What is wrong and what to change. Empty if the node is fit.
    std::string problem;
    /// The node's attempts will not get into the store, so there is no point in waiting for that.
    bool cannot_record = false;
  };

  /// A node that has lost its slots for a fault cannot tell whether the fault is over, because it
  /// no longer does the work that failed. It offers to take slots again after this long.
  static constexpr Duration stands_back_for = 30s;

  /// How long the store's writer may take to get to a call.
  static constexpr Duration writer_patience = 15s;

  /// A node that had no renewal for this long was frozen, or out of touch in some other way.
  static constexpr Duration longest_gap_in_touch = 5s;

  explicit SelfCheck(const Parts& parts);

  /// A node that cannot reach the store at all loses its slots anyway. So a fault counts only while
  /// the renewals succeed.
  void note_failed_renewal(Duration now) { in_touch_since_ = now; }
  void note_lease(const Lease& lease, Duration now);

  void note_catch_up_started(Duration now) { catching_up_since_ = now; }
  void note_catch_up_ended(const Result<>& outcome, Duration now);

  [[nodiscard]] Finding look(Duration now) const;

 private:
  [[nodiscard]] Finding find_fault(Duration now) const;

  Parts parts_;
  /// The endpoints whose profiles this node lacks, each with the profile's name.
  std::map<EndpointId, std::string> without_profile_;
  std::string refusal_;
  LastingFault catch_up_fault_;
  std::optional<Duration> catching_up_since_;
  Duration in_touch_since_{};
  Duration last_lease_at_{};
  /// The fault for which the node has lost its slots.
  Finding standing_back_;
  Duration stands_back_until_{};
};

}  // namespace hookspool
