#pragma once

#include "hookspool/store/upkeep.hpp"

// The errors for a `DeliveryAction` that cannot be carried out. Every store uses the same words.
namespace hookspool {

[[nodiscard]] Failure no_such_delivery(DeliveryId id);
[[nodiscard]] Failure no_such_event(EventId id);

/// A retry is refused because the delivery's destination is gone. A cancel or a dismissal is
/// refused because of the delivery's `state`.
[[nodiscard]] Failure refusal_of(DeliveryAction action, DeliveryState state);

/// The error for a retry of a delivery whose event has been erased.
[[nodiscard]] Failure refusal_of_erased();

/// The error of `Upkeep::announce` for a failure that no longer waits for its notice.
[[nodiscard]] Failure already_announced();

}  // namespace hookspool
