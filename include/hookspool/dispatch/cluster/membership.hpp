#pragma once

#include <optional>
#include <utility>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/executor.hpp"
#include "hookspool/store/cluster.hpp"

namespace hookspool {

/// What the parts of a daemon need to know of its cluster: which lanes are theirs, whether they may
/// send, and how to reach the other nodes. `Node` keeps it up to date. A daemon that is not in a
/// cluster has no `Membership`.
class Membership {
 public:
  struct Parts {
    const Clock& clock;
    Cluster& cluster;
    Executor& loop;
    /// The thread that uses the cluster's own database connection.
    Executor& thread;
  };

  /// `start` is a bookmark that was taken before the directory was read, so that catching up from
  /// it misses no change.
  Membership(const Parts& parts, Bookmark start) : parts_(parts), start_(std::move(start)) {}

  [[nodiscard]] Cluster& cluster() const { return parts_.cluster; }
  [[nodiscard]] const Bookmark& start() const { return start_; }

  /// The slots that this node works on. A slot that is being given up is not among them.
  [[nodiscard]] const Slots& slots() const { return slots_; }
  void set_slots(const Slots& slots) { slots_ = slots; }
  [[nodiscard]] bool holds(LaneId lane) const { return slots_[slot_of(lane)]; }

  /// Whether the lease is recent enough to start an attempt. This reads the clock at each call, so
  /// the answer is right even just after the process was frozen.
  [[nodiscard]] bool may_send() const { return parts_.clock.uptime() < send_until_; }
  void send_until(Duration uptime) { send_until_ = uptime; }

  /// Whether another living node has no problem, and so could do what this one cannot.
  [[nodiscard]] bool has_fit_peer() const { return has_fit_peer_; }
  void set_has_fit_peer(bool has_one) { has_fit_peer_ = has_one; }

  /// The hints that go to the other nodes next. Add to them at once, and do not keep the reference.
  /// Whatever is added while earlier hints are on their way goes out together afterwards.
  [[nodiscard]] Hints& tell();

  /// Runs `work` on the cluster's own connection, and hands what it returned to `done`.
  template <class Work, class Done>
  void call(Work work, Done done) {
    call_on(
        parts_.thread,
        [&cluster = parts_.cluster, work = std::move(work)] { return work(cluster); }, parts_.loop,
        std::move(done));
  }

 private:
  void send_hints();

  Parts parts_;
  Bookmark start_;
  Slots slots_;
  Duration send_until_ = Duration::min();
  std::optional<Hints> unsent_hints_;
  bool is_telling_ = false;
  bool has_fit_peer_ = false;
};

}  // namespace hookspool
