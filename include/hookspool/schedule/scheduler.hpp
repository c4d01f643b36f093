#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include "hookspool/core/backlog.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/schedule/lane.hpp"

namespace hookspool {

struct Capacity {
  /// Attempts in flight, over all lanes.
  std::size_t sockets = 256;
  /// Bytes of deliveries in memory, over all lanes. Each page being read may add its own on top.
  std::size_t memory = 64 * mib;
  /// Deliveries in memory, for each lane.
  std::size_t window = 1024;
  /// Pages being read at one time.
  std::size_t pages = 8;
};

/// Decides what is sent next. Lanes take turns, for sockets and for pages alike.
///
/// It does no I/O and reads no clock. Its owner tells it what happened, then asks `next_page` and
/// `next_attempt` until they have nothing, and sleeps until `next_wake`. Commits and pages must be
/// reported in the order in which the store did them.
class Scheduler {
 public:
  /// How many attempts a lane may have in flight. Asked when the lane gets work, and on `refresh`.
  using Concurrency = std::function<std::size_t(LaneId)>;

  Scheduler(const Capacity& capacity, Concurrency concurrency);
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;
  ~Scheduler() = default;

  /// The store has pending deliveries from before the start.
  void restore(const LaneBacklog& backlog);

  /// A new delivery was committed.
  void admit(DueDelivery delivery, Time now);

  /// The lane's concurrency may have changed.
  void refresh(LaneId lane);

  /// A page to read. Each must be answered by `take_page`.
  [[nodiscard]] std::optional<PageRequest> next_page(Time now);
  void take_page(LaneId lane, Page page);

  /// An attempt to start. Each must be answered by `finish`, and then by `release`.
  [[nodiscard]] std::optional<DueDelivery> next_attempt();

  /// The attempt no longer needs its socket.
  void finish(LaneId lane);

  /// The store is up to date on the delivery. If it is still pending, it is due `again`.
  void release(LaneId lane, DeliveryId delivery, std::optional<Time> again);

  /// When time alone will bring more work.
  [[nodiscard]] std::optional<Time> next_wake() const;

  [[nodiscard]] std::size_t in_flight() const { return resources_.sockets.used(); }
  [[nodiscard]] std::size_t memory_used() const { return resources_.memory.used(); }

 private:
  /// A lane, and the queues that it stands in.
  struct Seat {
    Lane lane;
    bool awaits_socket = false;
    bool awaits_page = false;
    std::optional<Time> wakes_at;
  };

  Seat& seat_of(LaneId lane);
  std::optional<LaneId> next_to_page();
  void requeue(LaneId id, Seat& seat);

  Lane::Resources resources_;
  Concurrency concurrency_;
  std::size_t free_pages_;
  std::map<LaneId, Seat> seats_;
  std::deque<LaneId> socket_queue_;
  std::deque<LaneId> page_queue_;
  /// Lanes that await a page, by the memory that their last one lacked.
  std::multimap<std::size_t, LaneId> memory_queue_;
  std::set<std::pair<Time, LaneId>> sleepers_;
};

}  // namespace hookspool
