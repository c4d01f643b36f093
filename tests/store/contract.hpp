#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <ostream>
#include <string>
#include <vector>

#include "hookspool/store/store.hpp"
#include "support/records.hpp"
#include "support/results.hpp"

// What every store must do. To hold one to it:
//
//   INSTANTIATE_TEST_SUITE_P(Mine, StoreContract, testing::Values(StoreKind{"mine", make_mine}));
namespace hookspool {

/// Opens one database, again and again. It is empty at first, and gone with the last copy of this.
using StoreOpener = std::function<std::unique_ptr<Store>()>;

struct StoreKind {
  std::string name;
  StoreOpener (*make_database)();

  friend std::ostream& operator<<(std::ostream& out, const StoreKind& kind) {
    return out << kind.name;
  }
};

class StoreContract : public testing::TestWithParam<StoreKind> {
 protected:
  StoreContract() { reopen(); }

  void reopen() {
    log.reset();
    store.reset();
    store = open();
    log = must(store->open_reader());
  }

  /// Fills in what `event` leaves out, and gives it one delivery to each of the numbered endpoints.
  NewEvent prepared(Event event = {}, const std::vector<std::int64_t>& endpoints = {1}) {
    event.id = {ids.next(now)};
    event.created_at = now;
    if (event.tenant.empty()) event.tenant = "default";
    if (event.type.empty()) event.type = "order.shipped";
    if (event.data.empty()) event.data = "{}";
    NewEvent item{.event = std::make_shared<const Event>(std::move(event))};
    for (const auto endpoint : endpoints) {
      item.deliveries.push_back({.id = {ids.next(now)},
                                 .lane = numbered<LaneId>(endpoint),
                                 .sequence = item.event->ordering_key});
    }
    return item;
  }

  Receipts commit(Parcel parcel) {
    return must(store->commit({.parcels = {std::move(parcel)}})).at(0);
  }

  /// Stores an event, and returns its first delivery.
  DeliveryId add(Event event = {}, const std::vector<std::int64_t>& endpoints = {1}) {
    return must(commit({prepared(std::move(event), endpoints)})).at(0).deliveries.at(0);
  }

  void record(AttemptRecord attempt) { must(store->commit({.attempts = {std::move(attempt)}})); }

  DeliveryDetail delivery(DeliveryId id) { return must(must(log->find_delivery(id))); }

  template <class Record>
  static auto ids_of(const std::vector<Record>& records) {
    std::vector<decltype(Record::id)> found;
    found.reserve(records.size());
    for (const auto& record : records) found.push_back(record.id);
    return found;
  }

  StoreOpener open = GetParam().make_database();
  std::unique_ptr<Store> store;
  std::unique_ptr<LogReader> log;
  Time now = sample_time;
  IdSource ids{0, 1};
};

}  // namespace hookspool
