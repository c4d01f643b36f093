#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "database.hpp"
#include "hookspool/core/records/backlog.hpp"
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

  [[nodiscard]] Counts counts() const { return Counts::of(state, is_exception); }
};

[[nodiscard]] std::optional<StoredDelivery> find_stored(Database& database, DeliveryId id);

/// Its cost grows with the number of lanes, not of deliveries.
[[nodiscard]] std::vector<LaneBacklog> read_backlog(Database& database);
[[nodiscard]] std::optional<Time> first_due_in(Database& database, LaneId lane, Queue queue);
/// The delivery must exist.
[[nodiscard]] DueDelivery read_due_delivery(Database& database, std::int64_t tick);
[[nodiscard]] Page read_page(Database& database, const PageRequest& request, Time now);
[[nodiscard]] std::vector<AgingDelivery> read_oldest(Database& database, LaneId lane, Time cutoff,
                                                     std::size_t max_count);
[[nodiscard]] std::size_t make_retries_due(Database& database, LaneId lane, Time now,
                                           std::size_t max_count);
[[nodiscard]] std::size_t rewind(Database& database, Time now);

/// When the newest pending delivery of the sequence was first due. Nothing if the sequence has
/// no pending delivery.
[[nodiscard]] std::optional<Time> last_in_sequence(Database& database, LaneId lane,
                                                   std::string_view sequence);

/// Gives the turn to the oldest pending delivery in the sequence of `ended`, by giving it a due
/// time. Does nothing if it has one already.
void advance_sequence(Database& database, DeliveryId ended, Time now);

void cancel_for_endpoint(Database& database, EndpointId endpoint);
void cancel_for_callbacks_of(Database& database, std::string_view tenant);

}  // namespace hookspool::sqlite
