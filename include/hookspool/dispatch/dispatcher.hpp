#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <random>
#include <span>
#include <string>
#include <vector>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/lasting_fault.hpp"
#include "hookspool/core/meter.hpp"
#include "hookspool/dispatch/attempt/keys_in_flight.hpp"
#include "hookspool/dispatch/attempt/sender.hpp"
#include "hookspool/dispatch/lane_journal.hpp"
#include "hookspool/dispatch/lane_rules.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/dispatch/upkeep/certificate_watch.hpp"
#include "hookspool/dispatch/upkeep/clock_watch.hpp"
#include "hookspool/dispatch/upkeep/expiry.hpp"
#include "hookspool/dispatch/upkeep/orphans.hpp"
#include "hookspool/dispatch/upkeep/shortage_watch.hpp"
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
    Budgets& budgets;
    GroupCommit& store;
    Sender& sender;
    Registry& registry;
    const ProfileCatalog& profiles;
    Meter& meter = Meter::none();
    Membership* membership = nullptr;
  };

  struct Options {
    Capacity capacity;
    LaneRules::Defaults lanes;
    /// An endpoint is disabled once no attempt has succeeded for this long. If this is empty,
    /// failing for a long time disables none.
    std::optional<Duration> disable_after;
    /// Seeds the random jitter that is added to the waits between attempts.
    std::uint64_t seed = 0;
  };

  Dispatcher(const Parts& parts, const Options& options);

  /// `hear` is called after a commit that has left something to announce: a failed delivery, or a
  /// raised notice.
  void on_unannounced(std::function<void()> hear) { on_unannounced_ = std::move(hear); }

  /// Takes up what was pending when the last daemon stopped, and what it knew of the receivers.
  void resume(const Recovery& recovery);

  /// Takes the deliveries of an event that was just committed.
  void admit(const NewEvent& stored);

  /// Makes the waiting retries of some lanes of one tenant due now, and ends any wait of those
  /// lanes. `done` gets the number of retries that were made due.
  void flush(std::vector<LaneId> lanes, std::function<void(Result<std::size_t>)> done);

  /// Reads the lane from the store again. Call it when the store has made some of the lane's
  /// deliveries pending or has ended some, as after a replay or a cancellation.
  void reconsider(LaneId lane);

  /// Call this when the catalog of profiles has changed.
  void take_note_of_profiles();

  /// Null if the lane has had no work for a while.
  [[nodiscard]] const Throttle* throttle_of(LaneId lane) const;

  [[nodiscard]] const CertificateWatch& certificates() const { return certificates_; }

  /// Starts no more attempts. Calls `done` when those in flight have ended.
  void stop(std::function<void()> done);

  [[nodiscard]] std::size_t in_flight() const { return scheduler_.in_flight(); }

  // The rest is for a daemon in a cluster, whose `Node` calls these functions in place of `resume`.

  /// Called after each renewal of the lease, with the slots that this node has gained and
  /// dropped, if any. `health` must have been read after the store granted the gained slots.
  void change_slots(const Slots& gained, const Slots& dropped,
                    std::span<const LaneHealth> health = {});
  /// Takes up the part of `backlog` that is in this node's lanes. `gained` are the slots whose
  /// backlog the node sees for the first time.
  void take_up(std::span<const LaneBacklog> backlog, const Slots& gained);
  void follow(const Hints& hints);
  /// The slots of which a delivery is in memory, even one that only waits for its attempt
  /// to be recorded.
  [[nodiscard]] Slots busy_slots() const;
  /// The slots of which an attempt is in flight.
  [[nodiscard]] Slots sending_slots() const;

  /// What on this node has kept deliveries from being sent for a while, counted from the uptime
  /// `from`. Empty if nothing has.
  [[nodiscard]] std::string own_fault(Duration from) const;

  [[nodiscard]] LaneActivities activities() const;

 private:
  /// How long to wait before trying again after a fault on hookspool's side, such as a lack of
  /// sockets or a failed read of the store. Such a fault uses up no attempt.
  static constexpr Duration own_fault_delay = 1s;

  /// What is remembered of an attempt in flight. The payload is left out, so that its memory
  /// is freed early.
  struct AttemptInFlight {
    DeliveryId delivery_id;
    LaneId lane;
    /// For the process log.
    std::string origin;
    /// Shows whether the path or query has changed since, without the cost of a copy.
    std::size_t target_hash = 0;
    int number = 0;
    int ladder_start = 0;
    Time first_due_at;
    std::string ordering_key;
    bool is_notice = false;
    /// The profile and the endpoint's version when the attempt started. A reply is judged by the
    /// format that was sent, even if the endpoint has changed since.
    const Profile* profile = nullptr;
    Time endpoint_updated_at;
  };

  /// A flush that is under way.
  struct Flush {
    std::vector<LaneId> lanes_left;
    Time asked_at;
    std::size_t count = 0;
    std::function<void(Result<std::size_t>)> done;
  };

  void take_note_of(const DirectoryChange& change);
  void take_note_of_owner(LaneId lane);
  void flush_step(const std::shared_ptr<Flush>& flush);
  void end_flush(LaneId lane);
  [[nodiscard]] bool may_send() const {
    return parts_.membership == nullptr || parts_.membership->may_send();
  }
  void advance();
  void advance_soon();
  void start_attempts(Duration now);
  void read_page(PageRequest request);
  void read_page_and_news(PageRequest request);
  void take_page(LaneId lane, Result<Page> page);
  void start_attempt(const DueDelivery& delivery);
  [[nodiscard]] bool leaves_to_other_node(const DueDelivery& delivery);
  [[nodiscard]] std::optional<AttemptRecord> send_or_give_up(const DueDelivery& delivery);
  [[nodiscard]] Result<> send(const DueDelivery& delivery, const Tenant& tenant, Time now);
  void end_attempt(const AttemptInFlight& attempt, Reply reply);
  void conclude_attempt(const AttemptInFlight& attempt, Reply reply);
  void give_feedback(const AttemptInFlight& attempt, Feedback feedback);
  [[nodiscard]] bool speaks_for_receiver(const AttemptInFlight& attempt) const;
  void disable_if_failing(const AttemptInFlight& attempt, const Throttle& throttle);
  void record(LaneId lane, AttemptRecord record);
  void disable(const AttemptInFlight& attempt, const std::string& reason);

  Parts parts_;
  std::function<void()> on_unannounced_ = [] {};
  std::optional<Duration> disable_after_;
  LaneRules rules_;
  Scheduler scheduler_;
  LaneJournal journal_;
  CertificateWatch certificates_;
  Expiry expiry_;
  ClockWatch clock_watch_;
  std::mt19937_64 random_;
  std::unique_ptr<Alarm> alarm_;
  std::unique_ptr<Alarm> yield_alarm_;
  Orphans orphans_;
  ShortageWatch shortage_watch_;
  KeysInFlight keys_in_flight_;
  LastingFault page_fault_;
  LastingFault socket_fault_;
  LastingFault profile_fault_;
  /// No attempt starts until `yield_alarm_` has rung.
  bool is_yielding_ = false;
  /// Whether a call of `advance` has been posted to the loop.
  bool is_advance_due_ = false;
  bool stopping_ = false;
  std::function<void()> stopped_;
};

}  // namespace hookspool
