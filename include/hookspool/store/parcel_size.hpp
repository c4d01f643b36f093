#pragma once

#include <cstddef>

#include "hookspool/store/batch.hpp"

namespace hookspool {

/// How much there is in one parcel or in several.
struct ParcelSize {
  std::size_t events = 0;
  std::size_t deliveries = 0;
  /// Roughly what it takes in memory.
  std::size_t bytes = 0;

  void add(const NewEvent& item) {
    ++events;
    deliveries += item.deliveries.size();
    bytes += sizeof(Event) + item.event->data.size();
    for (const auto& delivery : item.deliveries)
      bytes += sizeof(NewDelivery) + (delivery.callback ? delivery.callback->size_in_memory() : 0);
  }
};

}  // namespace hookspool
