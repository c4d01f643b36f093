#pragma once

#include <array>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/records/backlog.hpp"
#include "hookspool/schedule/agenda.hpp"
#include "hookspool/schedule/lane.hpp"

namespace hookspool {

struct Capacity {
  /// Attempts in flight, over all lanes.
  std::size_t sockets = 256;
  /// Bytes of deliveries in memory, over all lanes. Each page being read may add its own on top.
  std::size_t memory = 64 * mib;
  /// Deliveries in memory, for each queue of a lane.
  std::size_t places = 2048;
  /// Pages being read at one time.
  std::size_t pages = 8;
};

/// Decides what is sent next. Lanes take turns, for sockets and for pages alike.
///
/// It does no I/O and reads no clock. Its owner tells it what happened, then asks `next_page` and
/// `next_attempt` until they have nothing, and sleeps for `next_wake`. Commits and pages must be
/// reported in the order in which the store did them.
class Scheduler {
 public:
  /// Asked when a lane gets work, and on `refresh`.
  using Policies = std::function<LanePolicy(LaneId)>;

  Scheduler(const Capacity& capacity, Policies policies);
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;
  ~Scheduler() = default;

  /// The store has deliveries that the scheduler was not handed.
  void expect(const LaneBacklog& backlog);
  /// A new delivery was committed, and is due.
  void admit(DueDelivery delivery, Time now);
  /// The lane's policy may have changed.
  void refresh(LaneId lane);
  /// The store has changed the lane's deliveries, or with no lane, those of any.
  void read_again(std::optional<LaneId> lane);
  /// Ends the lane's suspension, and any wait that its receiver asked for.
  void reopen(LaneId lane);
  /// The last process may have sent on this lane a moment ago, which counts against its rate limit.
  void assume_request(LaneId lane, Duration uptime);

  /// A page to read. Each must be answered by `take_page`.
  [[nodiscard]] std::optional<PageRequest> next_page(Time now);
  void take_page(LaneId lane, Page page);

  /// An attempt to start. Each must be answered by `finish`, and then by `release` or `put_off`.
  [[nodiscard]] std::optional<DueDelivery> next_attempt(Duration uptime);
  /// The attempt no longer needs its socket.
  void finish(LaneId lane, DeliveryId delivery, Feedback feedback, Duration uptime);
  /// The store is up to date on the delivery. If it is still pending, it is due `again`.
  void release(LaneId lane, DeliveryId delivery, std::optional<Time> again);
  /// The store knows nothing of the attempt. The delivery is to be tried `again`.
  void put_off(LaneId lane, DeliveryId delivery, Time again);

  /// How long until time alone will bring more work.
  [[nodiscard]] std::optional<Duration> next_wake(Moment now) const;

  /// Null if it has no work, and has had none for a while.
  [[nodiscard]] const Lane* find(LaneId lane) const;
  /// All that `find` finds.
  [[nodiscard]] std::vector<std::pair<LaneId, const Lane*>> lanes() const;
  [[nodiscard]] std::size_t in_flight() const { return resources_.sockets.used(); }
  [[nodiscard]] std::size_t memory_used() const { return resources_.memory.used(); }

 private:
  /// A lane, and the lines that it stands in.
  struct LaneEntry {
    Lane lane;
    /// Its entries in the lines of other standings are void.
    std::optional<Standing> awaits_socket;
    bool awaits_page = false;
    bool had_work = false;
  };

  LaneEntry& entry_of(LaneId lane);
  std::optional<LaneId> next_to_page();
  std::optional<DueDelivery> next_attempt_of(Standing standing);
  void requeue(LaneId id, LaneEntry& entry);
  void forget_idle_lanes();

  Lane::Resources resources_;
  Policies policies_;
  std::size_t free_pages_;
  /// The latest that it was told.
  Duration uptime_{};
  Duration forgot_at_{};
  std::map<LaneId, LaneEntry> entries_;

  std::array<std::deque<LaneId>, all_standings.size()> socket_lines_;
  std::size_t socket_turn_ = 0;
  std::deque<LaneId> page_line_;
  /// Lanes that await a page, by the memory that their last one lacked.
  std::multimap<std::size_t, LaneId> memory_line_;
  Agenda<Time> pages_due_;
  Agenda<Duration> starts_due_;
};

}  // namespace hookspool
