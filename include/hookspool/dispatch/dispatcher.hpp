#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <random>
#include <set>
#include <span>
#include <string>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/meter.hpp"
#include "hookspool/dispatch/attempt/sender.hpp"
#include "hookspool/dispatch/lane_rules.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/dispatch/upkeep/clock_watch.hpp"
#include "hookspool/dispatch/upkeep/expiry.hpp"
#include "hookspool/profile/catalog.hpp"
#include "hookspool/schedule/scheduler.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// Does what the scheduler decides: reads pages, signs and sends attempts, and records them.
/// It lives on the event loop, and touches the world only through the parts that it is given.
class Dispatcher {
 public:
  struct Parts {
    Clock& clock;
    GroupCommit& store;
    Sender& sender;
    Registry& registry;
    const ProfileCatalog& profiles;
    Meter& meter = Meter::none();
    Membership* membership = nullptr;
  };

  struct LaneChange {
    LaneId lane;
    std::string origin;
    bool is_suspended = false;
    /// Whether the attempt that brought it about carried a notice.
    bool is_by_notice = false;
  };

  struct Observer {
    /// Some delivery's failure has been committed.
    std::function<void()> on_failure = [] {};
    std::function<void(const LaneChange&)> on_lane_change = [](const LaneChange&) {};
  };

  struct Options {
    Capacity capacity;
    LaneRules::Defaults lanes;
    /// An endpoint is disabled once no attempt has succeeded for this long. With nothing, never.
    std::optional<Duration> disable_after;
    /// Of the jitter.
    std::uint64_t seed = 0;
  };

  Dispatcher(const Parts& parts, const Options& options);

  void report_to(Observer observer) { observer_ = std::move(observer); }

  /// Takes up what was pending when the last daemon stopped.
  void resume(std::span<const LaneBacklog> backlog);

  /// Takes the deliveries of an event that was just committed.
  void admit(const NewEvent& stored);

  /// Makes the endpoint's waiting retries due now, and ends any wait of its lane. `done` gets how
  /// many.
  void flush(EndpointId endpoint, std::function<void(Result<std::size_t>)> done);

  /// The store has made some of the lane's deliveries pending, or ended some.
  void reconsider(LaneId lane);

  /// Null if the lane has had no work for a while.
  [[nodiscard]] const Throttle* throttle_of(LaneId lane) const;

  /// Starts no more attempts. Calls `done` when those in flight have ended.
  void stop(std::function<void()> done);

  [[nodiscard]] std::size_t in_flight() const { return scheduler_.in_flight(); }

  // For a `Node`, which calls these in place of `resume`.

  /// The membership has been renewed, and may have other slots.
  void change_slots(const Slots& gained, const Slots& dropped);
  /// Takes up its own part of the backlog. Of the slots in `gained` it knew nothing so far.
  void take_up(std::span<const LaneBacklog> backlog, const Slots& gained);
  void follow(const Hints& hints);
  /// Those of which it has a delivery in memory, be it only until its attempt is on record.
  [[nodiscard]] Slots busy_slots() const;
  [[nodiscard]] LaneActivities activities() const;

 private:
  /// The wait after a fault of this process's own, which uses up no attempt.
  static constexpr Duration own_fault_delay = 1s;

  /// What is remembered of an attempt in flight. The payload is not, so its memory is soon free.
  struct AttemptInFlight {
    DeliveryId delivery_id;
    LaneId lane;
    /// For the process log.
    std::string origin;
    int number = 0;
    int ladder_start = 0;
    Time first_due_at;
    bool is_ordered = false;
    bool is_notice = false;
    /// As they were at the start: a reply is judged by the format that was sent.
    const Profile* profile = nullptr;
    Time endpoint_updated_at;
  };

  void take_note_of(const DirectoryChange& change);
  void cancel_if_removed(LaneId lane);
  void flush_from(LaneId lane, Time asked_at, std::size_t so_far,
                  std::function<void(Result<std::size_t>)> done);
  void end_flush(LaneId lane);
  [[nodiscard]] bool may_send() const {
    return parts_.membership == nullptr || parts_.membership->may_send();
  }
  void advance();
  void read_page(PageRequest request);
  void start_attempt(const DueDelivery& delivery);
  void look_for_tenant(const DueDelivery& delivery);
  /// The record of a delivery whose tenant is gone.
  [[nodiscard]] static AttemptRecord orphaned(const DueDelivery& delivery, Time now);
  [[nodiscard]] std::optional<AttemptRecord> send_or_give_up(const DueDelivery& delivery);
  [[nodiscard]] Result<> send(const DueDelivery& delivery, const Tenant& tenant, Time now);
  void end_attempt(const AttemptInFlight& flight, Reply reply);
  void conclude_attempt(const AttemptInFlight& flight, Reply reply);
  void give_feedback(const AttemptInFlight& flight, Feedback feedback);
  void record(LaneId lane, AttemptRecord record);
  void disable(const AttemptInFlight& flight, const std::string& reason);

  Parts parts_;
  Observer observer_;
  std::optional<Duration> disable_after_;
  LaneRules rules_;
  Scheduler scheduler_;
  Expiry expiry_;
  ClockWatch clock_watch_;
  std::mt19937_64 random_;
  std::unique_ptr<Alarm> alarm_;
  /// Lanes of removed endpoints, whose last deliveries the store failed to cancel.
  std::set<LaneId> uncancelled_;
  std::unique_ptr<Alarm> cancel_alarm_;
  bool stopping_ = false;
  std::function<void()> stopped_;
};

}  // namespace hookspool
