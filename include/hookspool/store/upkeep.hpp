#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/records/delivery.hpp"
#include "hookspool/core/records/stored_answer.hpp"
#include "hookspool/store/batch.hpp"
#include "hookspool/store/exception_group.hpp"

namespace hookspool {

/// What an operator can do to one delivery.
enum class DeliveryAction : std::uint8_t { retry, cancel, dismiss };

/// One step of a replay to one endpoint.
struct ReplayStep {
  struct Missing {
    EventId event;
    DeliveryId delivery;
  };

  EndpointId endpoint;
  /// The deliveries to retry. Any that has become pending meanwhile is skipped.
  std::vector<DeliveryId> ended;
  /// The deliveries to create. One is skipped if its event is gone, or has got a delivery to
  /// the endpoint meanwhile.
  std::vector<Missing> missing;
  /// The endpoint's tenant, and the `pending` of its quota if it has one.
  std::string tenant;
  std::optional<std::int64_t> max_pending;
  /// Stored together with the step, unless that is refused.
  RequestRecord record;
};

/// Asks for one more attempt to send an event to an endpoint of its tenant.
struct Resend {
  EventId event;
  EndpointId endpoint;
  /// The id of the new delivery, if the event has none to the endpoint.
  DeliveryId new_delivery;
  /// The endpoint's tenant, and the `pending` of its quota if it has one.
  std::string tenant;
  std::optional<std::int64_t> max_pending;
  /// Stored together with the change, unless that is refused.
  RequestRecord record;
};

/// One step of retrying or dismissing a group of exceptions.
struct GroupStep {
  ExceptionGroupId group;
  /// `retry` or `dismiss`.
  DeliveryAction action = DeliveryAction::retry;
  /// Any that has left the group meanwhile is skipped.
  std::vector<DeliveryId> deliveries;
  /// The group's tenant. For a retry, also the `pending` of its quota if it has one.
  std::string tenant;
  std::optional<std::int64_t> max_pending;
  /// Stored together with the step, unless that is refused.
  RequestRecord record;
};

struct PurgeStep {
  /// The tick at which the next step starts. Nothing once every event that is old enough
  /// has been looked at.
  std::optional<std::int64_t> next;
  std::size_t removed = 0;
  /// How many events were old enough, but were kept because a delivery of theirs is pending, is an
  /// exception, or has not been announced yet.
  std::size_t kept = 0;
};

/// Asks for one step of an erasure.
struct ErasureStep {
  /// If this is set, only this event is erased, and the next four members do not count.
  std::optional<EventId> event;
  std::string tenant;
  /// Empty for all events of the tenant.
  std::string reference;
  /// Only events with a tick from `from` up to, but not including, `until`.
  std::int64_t from = 0;
  std::int64_t until = 0;
  /// Stored together with the step, even if that finds nothing to erase.
  RequestRecord record;
};

struct Erased {
  /// The `from` of the next step. Nothing once every event has been looked at.
  std::optional<std::int64_t> next;
  /// Events that had been erased before are not counted.
  std::size_t count = 0;
  /// The lanes in which a delivery was cancelled, in ascending order.
  std::vector<LaneId> lanes;
};

/// What is left to do after a step of tidying.
enum class Untidiness : std::uint8_t {
  none,
  /// Call again after a short pause.
  some,
  /// A long read, such as a backup, is in the way. Call again in a second or so.
  blocked,
};

/// The store's writes that no submission waits for: operators' actions, replays, notices, erasures
/// and purges. The rules of `Store` hold here too, and calls must come from the store's thread.
class Upkeep {
 public:
  virtual ~Upkeep() = default;

  /// Returns the delivery's lane. Fails with `not_found`, or with `conflict` if the delivery's
  /// state rules the action out. A retry starts the ladder again. If the delivery had ended, it
  /// takes its event's place in its sequence, as in `apply_replay`. `record` is stored together
  /// with the change, and not if the action is refused.
  [[nodiscard]] virtual Result<LaneId> act_on(DeliveryId id, DeliveryAction action, Time now,
                                              const RequestRecord& record = {}) = 0;

  /// Returns how many deliveries it made pending. In a sequence, the delivery of the earliest event
  /// then has the turn, even if a later one had it before. Fails with `quota_exceeded`, and changes
  /// nothing, if the tenant already has `max_pending` pending deliveries.
  [[nodiscard]] virtual Result<std::size_t> apply_replay(const ReplayStep& step, Time now) = 0;

  /// Makes the event's delivery to the endpoint due at `now`, and returns its id. A pending
  /// delivery keeps its ladder. If it waits for a retry, its `ladder_start` grows by one, so that
  /// the coming attempt uses up none. A delivery that is not pending is retried or created as in
  /// `apply_replay`, and fails in the same way. But its `ladder_start` becomes the number of the
  /// coming attempt, so no ladder follows that. Fails with `not_found` without the event, and with
  /// `conflict` if that is erased or the endpoint is gone.
  [[nodiscard]] virtual Result<DeliveryId> resend(const Resend& request, Time now) = 0;

  /// Returns how many deliveries it has retried or dismissed. A retry is like a step of a replay,
  /// and fails in the same way. It skips the deliveries that `act_on` would refuse.
  [[nodiscard]] virtual Result<std::size_t> act_on_group(const GroupStep& step, Time now) = 0;

  /// Cancels up to `cancellations_per_step` pending deliveries of a lane whose endpoint or tenant
  /// has been removed, and returns how many. While any are left, the lane stays in the store's
  /// backlog, so the work goes on after a crash.
  [[nodiscard]] virtual Result<std::size_t> cancel_pending(LaneId lane) = 0;

  /// The number that a tenant's quota on `pending` is held against.
  [[nodiscard]] virtual Result<std::int64_t> count_pending(std::string_view tenant) = 0;

  /// Failed deliveries that have not been through `announce` since they failed, oldest first.
  [[nodiscard]] virtual Result<std::vector<Delivery>> read_unannounced(std::size_t max_count) = 0;
  /// Stores `notices`, and marks `failures` as announced, in one transaction. The notices have no
  /// idempotency keys and no callbacks. If another node has announced one of `failures`, it stores
  /// nothing and returns `conflict`.
  [[nodiscard]] virtual Result<> announce(const std::vector<DeliveryId>& failures,
                                          const Parcel& notices) = 0;

  /// Removes a few finished events from before `cutoff`, with all that belongs to them, starting at
  /// the tick `from`. An exception keeps its event only for as long as the event's tenant exists. A
  /// call takes a few milliseconds, however large the events are.
  [[nodiscard]] virtual Result<PurgeStep> purge(std::int64_t from, Time cutoff) = 0;

  /// Erases the data of a few events and the `response_body` of their attempts, oldest first, and
  /// cancels their pending deliveries as `act_on` would. All else stays, and gets `erased_at`. A
  /// call takes a few milliseconds, however large the events are.
  ///
  /// For an erased event, `act_on` refuses a retry with `conflict`, `apply_replay` skips it, and an
  /// attempt that ends later is stored without its `response_body`. A submission with its
  /// idempotency key and its type is a duplicate, whatever data it has.
  [[nodiscard]] virtual Result<Erased> erase(const ErasureStep& step, Time now) = 0;

  /// Erases the `response_body` of one attempt, if there is such an attempt, and stores `record`.
  [[nodiscard]] virtual Result<> erase_reply(DeliveryId delivery, int number,
                                             const RequestRecord& record) = 0;

  /// Like `purge`, and with the same idea of a finished event, but it only erases the events. Those
  /// that are erased already count neither as `removed` nor as `kept`, and a pass does not get
  /// slower with their number. A store may go by whole commits, so a pass that does not start at 0
  /// can miss the events that were committed together with one from before its start.
  [[nodiscard]] virtual Result<PurgeStep> expire_payloads(std::int64_t from, Time cutoff,
                                                          Time now) = 0;

  /// Does a few milliseconds of the work that an erasure or a purge leaves behind, such as wiping
  /// old copies of the bytes and giving free space back. Call it after each pass of one of those.
  /// No answer of the store depends on it.
  [[nodiscard]] virtual Result<Untidiness> tidy() = 0;

  /// Also finds an answer that has expired, until it is purged.
  [[nodiscard]] virtual Result<std::optional<StoredAnswer>> find_answer(std::string_view id) = 0;
  /// Stores only the `held_until` of `answer`, and only if the stored record has the same holder.
  [[nodiscard]] virtual Result<> hold_answer(const StoredAnswer& answer) = 0;
  /// Removes up to `max_count` answers that have expired by `now`, and returns how many.
  [[nodiscard]] virtual Result<std::size_t> purge_answers(Time now, std::size_t max_count) = 0;
};

}  // namespace hookspool
