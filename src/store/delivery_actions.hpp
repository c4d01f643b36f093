#pragma once

#include "hookspool/store/upkeep.hpp"

// Why a delivery cannot be amended, in the same words from every store.
namespace hookspool {

[[nodiscard]] Failure no_such_delivery(DeliveryId id);

/// A retry is refused for want of a destination, and the others because of `state`.
[[nodiscard]] Failure refusal_of(DeliveryAction action, DeliveryState state);

}  // namespace hookspool
