#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "hookspool/dispatch/cluster/membership.hpp"
#include "hookspool/dispatch/dispatcher.hpp"

namespace hookspool {

/// Keeps a daemon in its cluster. In rounds it renews the lease, catches up with the directory,
/// takes over slots or gives them up, and now and then sweeps the store for work that it was not
/// told of. Between rounds it follows the hints of the other nodes.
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
    Clock& clock;
    Executor& loop;
    GroupCommit& store;
    Membership& membership;
    Registry& registry;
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

  /// Gives `done` an error while the node is out of touch with the store. Like `when_known`, it
  /// waits for the first round to end.
  void check(std::function<void(Result<>)> done);
  /// Calls `done` once the first round has ended, however it went.
  void when_known(std::function<void()> done);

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
  void renew(const Slots& busy);
  void settle(const Lease& granted, Duration sent_at);
  void sweep(const Slots& gained);
  void end_round(const Result<>& outcome);

  Parts parts_;
  std::unique_ptr<Alarm> alarm_;
  /// The callers of `when_known` who wait for the first round. Nothing once that round has ended.
  std::optional<std::vector<std::function<void()>>> first_round_waiters_{std::in_place};
  std::vector<NodeRecord> nodes_;
  /// Slots that the node no longer works on, but that are not yet known to be drained and freed.
  Slots draining_;
  /// Slots that the node has gained, and whose backlog no sweep has read yet.
  Slots unswept_slots_;
  Duration next_renewal_{};
  Duration next_sweep_{};
  std::optional<Error> trouble_;
  bool is_in_round_ = false;
  bool is_stopping_ = false;
  /// Whether the other nodes have yet to hear that this one has joined, or is stopping.
  bool is_unannounced_ = true;
  bool has_left_ = false;
};

}  // namespace hookspool
