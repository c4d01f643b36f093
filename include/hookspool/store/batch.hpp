#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/delivery.hpp"
#include "hookspool/core/records/event.hpp"

// What goes into one commit, and what comes out.
namespace hookspool {

/// Pending, and due when its event is first due, unless it is refused.
struct NewDelivery {
  DeliveryId id;
  LaneId lane;
  /// Null if it goes to the lane's endpoint. Several deliveries may have the same one.
  std::shared_ptr<const Callback> callback;
  /// Why its profile does not send the event. With a reason, it has failed from the start.
  std::string refusal;
  /// Empty unless it is ordered. Of the pending deliveries of one lane and sequence, only the
  /// oldest is ever due. The others age from no earlier than it does.
  std::string sequence;
};

struct NewEvent {
  std::shared_ptr<const Event> event;
  std::vector<NewDelivery> deliveries;
  /// Null unless the event starts one. Its callback is that of one of the deliveries.
  std::shared_ptr<const TemporarySubscription> subscription;
};

/// The events of one request: all are stored, or none.
using Parcel = std::vector<NewEvent>;

/// The answer to one submission.
struct Receipt {
  EventId id;
  std::vector<DeliveryId> deliveries;
  /// Its idempotency key was known, so nothing was stored, and the ids are the first answer's.
  bool duplicate = false;
};

/// For an event that is no duplicate.
[[nodiscard]] Receipt receipt_for(const NewEvent& item);

/// One for each event of a parcel, or the reason why none of them was stored.
using Receipts = Result<std::vector<Receipt>>;

/// The event at `index` has a key that is known with another type or data.
[[nodiscard]] Failure idempotency_conflict(std::size_t index);

/// A finished attempt, and where it leaves its delivery. Storing one twice does no harm.
/// A delivery that was cancelled meanwhile stays so, unless the attempt succeeded.
struct AttemptRecord {
  DeliveryId delivery_id;
  /// Nothing if the delivery ends unsent.
  std::optional<Attempt> attempt;
  DeliveryState state = DeliveryState::pending;
  /// Set if, and only if, the state is pending.
  std::optional<Time> next_attempt_at;
  std::string failure_reason;
  Time ended_at;
  /// Whether the delivery has a sequence. If it has ended, the next of that is then made due.
  bool is_ordered = false;
};

struct Batch {
  std::vector<Parcel> parcels;
  std::vector<AttemptRecord> attempts;
};

}  // namespace hookspool
