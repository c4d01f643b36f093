#include "hookspool/store/batch.hpp"

namespace hookspool {

Receipt receipt_for(const NewEvent& item) {
  Receipt receipt{.id = item.event->id};
  receipt.deliveries.reserve(item.deliveries.size());
  for (const auto& delivery : item.deliveries) receipt.deliveries.push_back(delivery.id);
  return receipt;
}

}  // namespace hookspool
