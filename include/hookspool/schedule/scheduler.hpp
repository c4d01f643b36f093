#pragma once

#include <array>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/core/budget/budget.hpp"
#include "hookspool/core/clock.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/records/backlog.hpp"
#include "hookspool/schedule/agenda.hpp"
#include "hookspool/schedule/lane.hpp"
#include "hookspool/schedule/shortage.hpp"

namespace hookspool {

/// The scheduler's own limits. Its sockets and memory come from the tenants' budgets.
struct Capacity {
  /// Deliveries in memory, for each queue of a lane.
  std::size_t places = 2048;
  /// Pages being read at one time.
  std::size_t pages = 8;
};

/// Decides what is sent next. Tenants take turns, for sockets and for pages alike, and each
/// tenant's turns go round its lanes.
///
/// It does no I/O and reads no clock. Its owner tells it what happened, then asks `next_page` and
/// `next_attempt` until they have nothing, and sleeps for `next_wake`. Commits and pages must be
/// reported in the order in which the store did them.
class Scheduler {
 public:
  /// Gives a lane's policy. The scheduler asks when it first needs the lane, and on `refresh`.
  using Policies = std::function<LanePolicy(LaneId)>;

  Scheduler(Budgets& budgets, const Capacity& capacity, Policies policies);
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;
  ~Scheduler() = default;

  /// Notes that the store has pending deliveries which were not handed over by `admit`. They are
  /// read in pages once they are due.
  void expect(const LaneBacklog& backlog);
  /// Takes a new delivery that was just committed, and is due.
  void admit(DueDelivery delivery, Time now);
  /// Asks for the lane's policy again, because it may have changed.
  void refresh(LaneId lane);
  /// Has the lane's deliveries read from the store again, because the store has changed them.
  /// Without a lane, this applies to every lane.
  void read_again(std::optional<LaneId> lane);
  /// Ends the lane's suspension, and any wait that its receiver asked for.
  void reopen(LaneId lane);
  /// Counts one request against the lane's rate limit, because the previous process may have sent
  /// one a moment ago.
  void assume_request(LaneId lane, Duration uptime);
  /// Gives the lane what an earlier process remembered of its receiver. Call it after
  /// `assume_request`, since a request ends the wait for a Retry-After.
  void restore(LaneId lane, const ReceiverMemory& memory, Duration uptime);
  /// `hear` is called for each idle lane, once it has been forgotten.
  void on_forgotten(std::function<void(LaneId)> hear) { on_forgotten_ = std::move(hear); }

  /// A page to read. Each must be answered by `take_page`.
  [[nodiscard]] std::optional<PageRequest> next_page(Time now);
  void take_page(LaneId lane, Page page);

  /// An attempt to start. Each must be answered by `finish`, and then by `release` or `put_off`.
  [[nodiscard]] std::optional<DueDelivery> next_attempt(Duration uptime);
  /// Reports that an attempt has ended, which frees its socket. The delivery stays held until
  /// `release` or `put_off`.
  void finish(LaneId lane, DeliveryId delivery, Feedback feedback, Duration uptime);
  /// Lets go of a delivery whose outcome the store has committed. If the delivery is still pending,
  /// `again` is when it is next due.
  void release(LaneId lane, DeliveryId delivery, std::optional<Time> again);
  /// Lets go of a delivery whose attempt was not recorded in the store. The delivery stays in the
  /// same queue, which is read again at the time `again`.
  void put_off(LaneId lane, DeliveryId delivery, Time again);

  /// How long the owner may sleep before a page or an attempt becomes due. Nothing if none is
  /// waiting for a time.
  [[nodiscard]] std::optional<Duration> next_wake(Moment now) const;

  /// The lanes that wait for a shared resource. A wait counts from the first call that finds it, so
  /// call this regularly while any lane is busy.
  [[nodiscard]] std::vector<Shortage> find_shortages(Moment now);

  /// Null if the lane has no work, and has had none for a while. Such lanes are forgotten, unless
  /// they are of an endpoint whose last attempt has failed.
  [[nodiscard]] const Lane* find(LaneId lane) const;
  /// Every lane that the scheduler remembers.
  [[nodiscard]] std::vector<std::pair<LaneId, const Lane*>> lanes() const;
  [[nodiscard]] std::size_t in_flight() const { return budgets_.held(Resource::sockets); }
  [[nodiscard]] std::size_t memory_used() const { return budgets_.held(Resource::shelves); }
  [[nodiscard]] bool is_busy() const { return memory_used() > 0 || pages_reading_ > 0; }

 private:
  /// The lanes of one tenant that wait for something.
  struct TenantLines {
    Budget& budget;
    std::array<std::deque<LaneId>, all_standings.size()> for_sockets;
    std::size_t standing_turn = 0;
    std::deque<LaneId> for_pages;
    /// Lanes whose last page did not fit in memory, by the bytes that they need before
    /// they read another.
    std::multimap<std::size_t, LaneId> for_memory;
    std::size_t pages_reading = 0;
    /// Whether the tenant is in `socket_turns_`, and in `page_turns_`.
    bool awaits_socket = false;
    bool awaits_page = false;
  };

  /// A lane, and what it is waiting in line for.
  struct LaneEntry {
    Lane lane;
    TenantLines* tenant = nullptr;
    /// Which line for sockets the lane waits in. There is one line for each standing. If the lane's
    /// id is still in another line, it is skipped there.
    std::optional<Standing> awaits_socket;
    bool awaits_page = false;
    bool awaits_memory = false;
    bool had_work = false;
    std::optional<Duration> short_since;
  };

  LaneEntry& entry_of(LaneId lane);
  TenantLines& lines_of(std::string_view tenant);
  void await_page(LaneEntry& entry);
  std::optional<LaneId> next_to_page();
  std::optional<LaneId> next_to_page_of(TenantLines& tenant) const;
  std::optional<DueDelivery> next_attempt_of(TenantLines& tenant);
  std::optional<DueDelivery> next_attempt_of(TenantLines& tenant, Standing standing);
  void requeue(LaneId id, LaneEntry& entry);
  void forget_idle_lanes();

  Budgets& budgets_;
  Capacity capacity_;
  Policies policies_;
  std::function<void(LaneId)> on_forgotten_ = [](LaneId) {};
  std::size_t pages_reading_ = 0;
  /// The latest uptime that the owner has passed in.
  Duration uptime_{};
  Duration forgot_at_{};
  std::map<LaneId, LaneEntry> entries_;

  std::map<const Budget*, TenantLines> tenants_;
  std::deque<TenantLines*> socket_turns_;
  std::deque<TenantLines*> page_turns_;
  Agenda<Time> pages_due_;
  Agenda<Duration> starts_due_;
};

}  // namespace hookspool
