#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "database.hpp"
#include "hookspool/core/records/backlog.hpp"
#include "payloads/reader.hpp"
#include "topics.hpp"

// The pending deliveries, and when each is due. These functions run inside the caller's
// transaction. Those that are named like a method of `Store` keep that method's contract.
namespace hookspool::sqlite {

/// The stored facts about a delivery that decide whether and how it can be changed.
struct StoredDelivery {
  DeliveryState state = DeliveryState::pending;
  TopicId topic = 0;
  bool is_exception = false;
  /// The delivery is pending, and is not waiting behind another one of its sequence.
  bool has_turn = false;
  DeliveryOwner owner;
  /// Of no meaning unless it is an exception.
  std::string cause;

  /// Counts it out of its group of exceptions, if it is in one.
  void leave_group(Tally& tally) const {
    if (is_exception && !cause.empty()) tally.groups().add(owner.tenant, {owner.lane, cause}, -1);
  }

  [[nodiscard]] Counts counts() const { return Counts::of(state, is_exception); }
};

[[nodiscard]] std::optional<StoredDelivery> find_stored(Database& database, DeliveryId id);

/// Its cost grows with the number of lanes, not of deliveries.
[[nodiscard]] std::vector<LaneBacklog> read_backlog(Database& database);
[[nodiscard]] std::optional<Time> first_due_in(Database& database, LaneId lane, Queue queue);
/// The delivery must exist.
[[nodiscard]] DueDelivery read_due_delivery(Database& database, PayloadReader& payloads,
                                            std::int64_t tick);
[[nodiscard]] Page read_page(Database& database, const PageRequest& request, Time now);
[[nodiscard]] std::vector<AgingDelivery> read_oldest(Database& database, LaneId lane, Time cutoff,
                                                     std::size_t max_count);
[[nodiscard]] std::size_t make_retries_due(Database& database, LaneId lane, Time now,
                                           std::size_t max_count);
[[nodiscard]] std::size_t rewind(Database& database, Time now);

/// When the last pending delivery of the sequence was first due, among those whose event's tick is
/// at most `last_event`. Nothing if there is no such delivery.
[[nodiscard]] std::optional<Time> last_in_sequence(
    Database& database, LaneId lane, std::string_view sequence,
    std::int64_t last_event = std::numeric_limits<std::int64_t>::max());

/// Gives the turn to the first pending delivery in the sequence of `member`, by giving it a due
/// time. Does nothing if it has one already.
void advance_sequence(Database& database, DeliveryId member, Time now);

/// Like `advance_sequence`, but first takes the turn away from any later delivery that has it.
void restore_order(Database& database, DeliveryId member, Time now);

/// Cancels a delivery that is pending or cancelled. If it had the turn in a sequence, the next one
/// gets it.
void cancel_delivery(Database& database, Tally& tally, DeliveryId id, const StoredDelivery& stored,
                     Time now);

/// Cancels up to `max_count` pending deliveries of the lane, and returns how many. Those that wait
/// for their turn go first, so the lane has a due delivery for as long as any is pending.
[[nodiscard]] std::size_t cancel_pending(Database& database, LaneId lane, std::size_t max_count);

/// The same for all lanes of the tenant's callbacks together.
[[nodiscard]] std::size_t cancel_callbacks_of(Database& database, std::string_view tenant,
                                              std::size_t max_count);

}  // namespace hookspool::sqlite
