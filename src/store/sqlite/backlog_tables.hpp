#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "database.hpp"
#include "hookspool/core/records/backlog.hpp"
#include "topics.hpp"

// The pending deliveries, and when each is due. Each runs inside the caller's transaction, and
// those that `Store` has too keep its contract.
namespace hookspool::sqlite {

/// What decides whether and how a delivery can be changed.
struct StoredDelivery {
  DeliveryState state = DeliveryState::pending;
  TopicId topic = 0;
  bool is_exception = false;
  /// It is pending, and waits for no other of its sequence.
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

/// When the newest pending delivery of the sequence was first due. Nothing if it has none.
[[nodiscard]] std::optional<Time> last_in_sequence(Database& database, LaneId lane,
                                                   std::string_view sequence);

/// Makes the oldest pending delivery of the sequence of `ended` due, unless it is already.
void advance_sequence(Database& database, DeliveryId ended, Time now);

void cancel_for_endpoint(Database& database, EndpointId endpoint);
void cancel_for_callbacks_of(Database& database, std::string_view tenant);

}  // namespace hookspool::sqlite
