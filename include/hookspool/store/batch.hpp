#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/delivery.hpp"
#include "hookspool/core/records/event.hpp"
#include "hookspool/core/records/quota.hpp"
#include "hookspool/core/records/raised_notice.hpp"
#include "hookspool/intake/repeat_terms.hpp"
#include "hookspool/store/bookmark.hpp"
#include "hookspool/store/lane_health.hpp"

// The records that go into one commit, and the answers that come out of it.
namespace hookspool {

/// A delivery to be stored. Unless it has a `refusal`, it starts as pending, and is due when its
/// event is first due.
struct NewDelivery {
  DeliveryId id;
  LaneId lane;
  /// Null if the delivery goes to the lane's endpoint. Several deliveries may share one callback.
  std::shared_ptr<const Callback> callback;
  /// Why the profile refuses to send the event. If this is not empty, the delivery is stored as
  /// failed from the start.
  std::string refusal;
  /// Names the deliveries of a lane that must arrive in order, and is empty if order does not
  /// matter. Of the pending deliveries with the same lane and sequence, only one is ever due, and
  /// they get their turns in the order in which their events were accepted.
  std::string sequence;
};

struct NewEvent {
  std::shared_ptr<const Event> event;
  std::vector<NewDelivery> deliveries;
  /// Null unless the event starts a temporary subscription. The subscription's callback is also the
  /// callback of one of `deliveries`.
  std::shared_ptr<const TemporarySubscription> subscription;
  /// The callback that the submission itself names, or null. One of `deliveries` has it too.
  std::shared_ptr<const Callback> own_callback;
  RepeatTerms terms;
  /// The subjects in the event's data by which another node may have subscribed a callback to it.
  /// Only a `Premise` needs them.
  std::vector<Subject> data_subjects;
  /// These are for the producer, and the store does not look at them.
  std::vector<std::string> warnings;
};

/// The events of one request: all are stored, or none.
using Parcel = std::vector<NewEvent>;

/// The answer to one submission.
struct Receipt {
  EventId id;
  std::vector<DeliveryId> deliveries;
  /// The idempotency key was already known, so nothing was stored. The ids are those of the first
  /// submission with that key.
  bool duplicate = false;
  /// For a duplicate, a sentence about each field that differs from the first submission's.
  std::vector<std::string> ignored;
  /// The event's `warnings`, which the spool adds.
  std::vector<std::string> warnings;
};

/// The receipt for an event that is not a duplicate.
[[nodiscard]] Receipt receipt_for(const NewEvent& item);

/// A receipt for each event of a parcel, or the reason why none of them was stored.
using Receipts = Result<std::vector<Receipt>>;

/// A finished attempt, and the state in which it leaves its delivery. Storing a record twice does
/// no harm. A delivery that was cancelled meanwhile stays cancelled, unless the attempt succeeded.
struct AttemptRecord {
  DeliveryId delivery_id;
  /// Nothing if the delivery ends without being sent. Its `is_manual` is not looked at, because the
  /// store itself knows which attempt was asked for.
  std::optional<Attempt> attempt;
  DeliveryState state = DeliveryState::pending;
  /// Set if, and only if, the state is pending.
  std::optional<Time> next_attempt_at;
  std::string failure_reason;
  Time ended_at;
  /// Whether the delivery has a sequence. If it has one and has ended, the store makes the next
  /// delivery of that sequence due.
  bool is_ordered = false;
};

/// What a node knew when it planned some parcels. The store refuses such a parcel with
/// `out_of_date` if the directory has changed since, or if a temporary subscription has been stored
/// since for the tenant of one of its events, and its reference or one of its `data_subjects`.
/// SQLite has only one node, and never gets a premise.
struct Premise {
  Bookmark bookmark;
  /// The places of those parcels in their batch, in ascending order.
  std::vector<std::size_t> parcels;
};

/// Quotas by the ids of their tenants.
using Quotas = std::map<std::string, Quota, std::less<>>;

/// What has become known about some lanes.
struct LaneNews {
  /// Each replaces what is stored for its lane.
  std::map<LaneId, LaneHealth> health;
  std::vector<RaisedNotice> notices;

  [[nodiscard]] bool empty() const { return health.empty() && notices.empty(); }
};

struct Batch {
  std::vector<Parcel> parcels;
  std::vector<AttemptRecord> attempts;
  std::optional<Premise> premise;
  /// The store counts the events of these tenants against their quotas, and refuses a parcel with
  /// `quota_exceeded` if one of its events does not fit. It keeps the counts, so they hold over all
  /// nodes and across restarts. A repeat of a stored idempotency key is not counted.
  Quotas quotas;
  /// In a cluster, the store drops the news of a lane that is not this node's, as it drops its
  /// attempts. But it takes a notice about a certificate from any node.
  LaneNews lanes;
};

}  // namespace hookspool
