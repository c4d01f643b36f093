#include "hookspool/store/batch.hpp"

namespace hookspool {

Receipt receipt_for(const NewEvent& item) {
  Receipt receipt{.id = item.event->id};
  receipt.deliveries.reserve(item.deliveries.size());
  for (const auto& delivery : item.deliveries) receipt.deliveries.push_back(delivery.id);
  return receipt;
}

Failure idempotency_conflict(std::size_t index) {
  return Failure(Error{
      .code = Code::idempotency_conflict,
      .detail =
          "The idempotency key was used before, with another type or data. Give each event its"
          " own key, and repeat a request byte for byte.",
      .field = "idempotency_key",
      .index = index});
}

}  // namespace hookspool
