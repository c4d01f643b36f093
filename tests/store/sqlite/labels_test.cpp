// Searches in a log that is long enough for its labels to go round several times.

#include <random>

#include "store/sqlite/store_in_files.hpp"

namespace hookspool {
namespace {

class Labels : public StoreInFiles {
 protected:
  /// Event n has the key n, one of 3,000 references, one of 300 types and one of 3 tenants. Every
  /// seventh stays pending.
  void fill(std::size_t count) {
    for (const auto goal = events.size() + count; events.size() < goal;) {
      Parcel parcel;
      Batch successes;
      while (parcel.size() < 500) {
        const auto number = events.size();
        events.push_back(parcel.emplace_back(numbered_event(number)));
        if (number % 7 != 0) successes.attempts.push_back(success_of(parcel.back()));
      }
      submit(parcel);
      must(store->commit(successes));
    }
  }

  NewEvent numbered_event(std::size_t number) {
    return prepared({.tenant = "tenant" + std::to_string(number % 3),
                     .type = "type" + std::to_string(number / 3 % 300),
                     .reference = "ERP-" + std::to_string(number % 3000),
                     .idempotency_key = std::to_string(number)});
  }

  /// Compares lists with what the events from the `first` on, and the pending ones, must give.
  void expect_whole_lists(std::size_t first = 0) {
    std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same run each time
    for (int round = 0; round < 40; ++round) {
      const Event& sample = *events[random() % events.size()].event;
      DeliveryFilter filter{{.tenant = random() % 2 == 0 ? sample.tenant : "",
                             .type = random() % 3 == 0 ? sample.type : "",
                             .reference = random() % 4 == 0 ? sample.reference : "",
                             .limit = 1 + (random() % 60)}};
      if (random() % 2 == 0) filter.before = events[random() % events.size()].event->id;
      filter.state = random() % 2 == 0 ? DeliveryState::succeeded : DeliveryState::pending;
      SCOPED_TRACE(round);
      expect_lists(filter, first);
    }
  }

  void expect_lists(const DeliveryFilter& filter, std::size_t first) {
    const auto fits = [](const std::string& wanted, const std::string& actual) {
      return wanted.empty() || wanted == actual;
    };
    std::vector<std::int64_t> of_events;
    std::vector<std::int64_t> of_deliveries;
    for (auto number = events.size(); number-- > 0;) {
      const Event& event = *events[number].event;
      const bool is_pending = number % 7 == 0;
      if ((number < first && !is_pending) || !fits(filter.tenant, event.tenant) ||
          !fits(filter.type, event.type) || !fits(filter.reference, event.reference) ||
          (filter.before && event.id.tick >= filter.before->tick))
        continue;
      if (of_events.size() < filter.limit) of_events.push_back(event.id.tick);
      if (of_deliveries.size() < filter.limit &&
          is_pending == (filter.state == DeliveryState::pending))
        of_deliveries.push_back(events[number].deliveries[0].id.tick);
    }
    EXPECT_EQ(ticks_of(must(log->list_events(filter))), of_events);
    EXPECT_EQ(ticks_of(must(log->list_deliveries(filter))), of_deliveries);
  }

  static std::vector<std::int64_t> ticks_of(const auto& records) {
    std::vector<std::int64_t> ticks;
    ticks.reserve(records.size());
    for (const auto& record : records) ticks.push_back(record.id.tick);
    return ticks;
  }

  std::size_t count_known_keys() {
    Parcel repeats;
    while (repeats.size() < events.size()) repeats.push_back(numbered_event(repeats.size()));
    return static_cast<std::size_t>(std::ranges::count(submit(repeats), true, &Receipt::duplicate));
  }

  std::vector<NewEvent> events;
};

TEST_F(Labels, FindEveryEventBeforeAndAfterItIsFiledAndAcrossKills) {
  for (int life = 0; life < 3; ++life) {
    fill(7500);
    ASSERT_GT(rows_in("labels"), events.size());
    ASSERT_GT(rows_in("recent_labels"), 0);
    expect_whole_lists();
    kill_and_open();
  }
  EXPECT_LT(rows_in("recent_labels"), 10);
  expect_whole_lists();
  EXPECT_EQ(count_known_keys(), events.size());
}

TEST_F(Labels, OfPurgedEventsAreRemovedAndAllOthersStay) {
  fill(3500);
  const auto cutoff = now + 50us;
  fill(1500);
  purge(cutoff);
  expect_whole_lists(3500);
  tidy();
  // A rare label has one entry for each row, and each event has two such labels.
  EXPECT_EQ(rows_in("labels WHERE label & 1 = 0"), 2 * (500 + 1500));
  expect_whole_lists(3500);
  EXPECT_EQ(count_known_keys(), 500 + 1500);
}

TEST_F(Labels, OneReferenceOnManyEventsFindsThemAll) {
  Parcel parcel;
  while (parcel.size() < 2500) parcel.push_back(prepared({.reference = "same"}));
  deliver(parcel);
  kill_and_open();
  EXPECT_EQ(must(log->list_events({.reference = "same", .limit = 9999})).size(), 2500);
  EXPECT_EQ(must(log->list_deliveries({{.reference = "same", .limit = 9999}})).size(), 2500);
}

}  // namespace
}  // namespace hookspool
