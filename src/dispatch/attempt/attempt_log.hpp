#pragma once

#include <string_view>

#include "hookspool/store/batch.hpp"

// What the process log says of deliveries.
namespace hookspool {

void log_attempt(const AttemptRecord& record, LaneId lane, std::string_view origin);
void log_unsent(DeliveryId delivery, LaneId lane, std::string_view reason);

}  // namespace hookspool
