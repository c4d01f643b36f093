#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "hookspool/core/records/delivery.hpp"
#include "hookspool/store/batch.hpp"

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
  /// Retried, unless they are pending by now.
  std::vector<DeliveryId> ended;
  /// Made, unless the event is gone or has a delivery to the endpoint by now.
  std::vector<Missing> missing;
};

struct PurgeStep {
  /// The tick to go on from. Nothing once all that is old enough has been looked at.
  std::optional<std::int64_t> next;
  std::size_t removed = 0;
  /// Old enough, but with a pending delivery or an exception.
  std::size_t kept = 0;
};

/// The store's writes that no event waits for. They keep the rules of `Store`, and its thread.
class Upkeep {
 public:
  virtual ~Upkeep() = default;

  /// Returns the delivery's lane, or `not_found`, or `conflict` if its state rules the change out.
  /// A retry starts the ladder again. It waits for its turn if others of its sequence are pending.
  [[nodiscard]] virtual Result<LaneId> act_on(DeliveryId id, DeliveryAction action, Time now) = 0;

  /// Returns how many deliveries it made pending.
  [[nodiscard]] virtual Result<std::size_t> apply_replay(const ReplayStep& step, Time now) = 0;

  /// Failed deliveries that have not been through `announce` since they failed, oldest first.
  [[nodiscard]] virtual Result<std::vector<Delivery>> read_unannounced(std::size_t max_count) = 0;
  /// Stores `notices`, which have no idempotency keys, in one step with the end of that duty.
  /// If another node has announced one of `failures`, it stores nothing, and returns `conflict`.
  [[nodiscard]] virtual Result<> announce(const std::vector<DeliveryId>& failures,
                                          const Parcel& notices) = 0;

  /// Removes a few finished events from before `cutoff`, with all that belongs to them, starting at
  /// the tick `from`. It takes some milliseconds, however large they are.
  [[nodiscard]] virtual Result<PurgeStep> purge(std::int64_t from, Time cutoff) = 0;
};

}  // namespace hookspool
