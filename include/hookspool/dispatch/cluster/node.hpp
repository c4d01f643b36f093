#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <vector>

#include "hookspool/dispatch/cluster/membership.hpp"
#include "hookspool/dispatch/cluster/self_check.hpp"
#include "hookspool/dispatch/cluster/store_clock.hpp"
#include "hookspool/dispatch/dispatcher.hpp"

namespace hookspool {

/// Keeps a daemon in its cluster. It renews the lease, and gives up the slots that are no longer
/// its share. After each renewal it also catches up: it reads the directory's changes, takes over
/// new slots, and now and then sweeps the store for work that it was not told of. Catching up waits
/// behind the node's commits, so renewals do not wait for it.
///
/// A node gives up a slot only once the slot is drained, which means that every attempt of its
/// lanes is recorded. So a delivery is repeated only if a lease runs out.
class Node {
 public:
  static constexpr Duration lease = 10s;
  /// How long a renewal lets the node start attempts. It counts from when the renewal was sent,
  /// which is before the store starts to count the lease.
  static constexpr Duration sends_for = 7s;
  static constexpr Duration renews_every = 500ms;
  static constexpr Duration sweeps_every = 5s;

  struct Parts {
    StoreClock& clock;
    Executor& loop;
    GroupCommit& store;
    Membership& membership;
    Registry& registry;
    const ProfileCatalog& profiles;
    Dispatcher& dispatcher;
    /// Called after each sweep, to take up any other work that a dead node may have left undone,
    /// such as its notices.
    std::function<void()> on_sweep = [] {};
  };

  explicit Node(Parts parts);

  void start();

  /// Hands each slot to the other nodes as soon as it is drained.
  void retire();
  /// Frees all slots, drained or not, and renews no more.
  void leave(std::function<void()> done);

  /// Gives `done` an error while the node is out of touch with the store, or cannot send. Like
  /// `when_known`, it waits for the first round to end.
  void check(std::function<void(Result<>)> done);
  /// Calls `done` once the first round has ended, however it went.
  void when_known(std::function<void()> done);

  /// Calls `done` once the node has caught up, has failed to, or has tried for about a second.
  void try_to_catch_up(std::function<void()> done);

  [[nodiscard]] NodeId id() const { return parts_.membership.cluster().node(); }
  [[nodiscard]] bool holds(LaneId lane) const { return parts_.membership.holds(lane); }
  /// The cluster's nodes, as of the last renewal.
  [[nodiscard]] const std::vector<NodeRecord>& nodes() const { return nodes_; }
  /// Null while the lane's slot is free.
  [[nodiscard]] const NodeRecord* owner_of(LaneId lane) const;

 private:
  [[nodiscard]] Result<> health() const;
  void hear(const Hints& hints);
  void hurry();
  void tick();
  [[nodiscard]] Slots undrained() const;
  void renew();
  void settle(Lease granted, Duration sent_at);
  void catch_up();
  void read_health();
  void take_over(std::span<const LaneHealth> health);
  void sweep();
  void end_catch_up(const Result<>& outcome);
  void end_first_round();

  Parts parts_;
  std::unique_ptr<Alarm> alarm_;
  /// The callers of `when_known` who wait for the first round. Nothing once that round has ended.
  std::optional<std::vector<std::function<void()>>> first_round_waiters_{std::in_place};
  std::vector<NodeRecord> nodes_;
  SelfCheck self_check_;
  SelfCheck::Finding finding_;
  /// The slots that the node is to work on, as of the last renewal.
  Slots wanted_;
  /// Those of `wanted_` that the node takes over when it has caught up.
  Slots arriving_;
  /// The arriving lanes that another node has flushed, perhaps after their health was read.
  std::set<LaneId> flushed_on_arrival_;
  /// Slots that the node no longer works on, but that are not yet known to be drained and freed.
  Slots draining_;
  /// Slots that the node has gained, and whose backlog no sweep has read yet.
  Slots unswept_slots_;
  Duration next_renewal_{};
  Duration next_sweep_{};
  /// The end of the time for which the last renewal lets the node start attempts.
  Duration may_send_until_{};
  std::optional<Error> renewal_trouble_;
  std::optional<Error> catch_up_trouble_;
  bool has_share_ = false;
  bool is_renewing_ = false;
  bool is_catching_up_ = false;
  bool is_stopping_ = false;
  /// Whether the other nodes have yet to hear that this one has joined, or is stopping.
  bool is_unannounced_ = true;
  bool has_left_ = false;
};

}  // namespace hookspool
