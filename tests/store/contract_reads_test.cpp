#include <algorithm>
#include <random>

#include "store/contract.hpp"

namespace hookspool {
namespace {

PageRequest page_of_lane_1(std::size_t max_count = 99, std::size_t max_bytes = 9999) {
  return {.lane = numbered<LaneId>(1), .max_count = max_count, .max_bytes = max_bytes};
}

TEST_P(StoreContract, RecoversWhenEachQueueIsFirstDue) {
  record(
      {.delivery_id = add({}, {1}), .attempt = Attempt{.number = 1}, .next_attempt_at = now + 6h});
  record(
      {.delivery_id = add({}, {1}), .attempt = Attempt{.number = 1}, .next_attempt_at = now + 1h});
  record({.delivery_id = add({}, {2}),
          .attempt = Attempt{.number = 1},
          .state = DeliveryState::succeeded});
  add({}, {3});
  reopen();

  const auto backlog = must(store->recover()).backlog;
  ASSERT_EQ(backlog.size(), 2);
  EXPECT_EQ(backlog[0].lane, numbered<LaneId>(1));
  EXPECT_EQ(backlog[0].first_due, now + 1h);
  EXPECT_EQ(backlog[1].lane, numbered<LaneId>(3));
  EXPECT_EQ(backlog[1].first_due, now);
  EXPECT_EQ(std::pair(backlog[0].queue, backlog[1].queue), std::pair(Queue::retries, Queue::fresh));
}

TEST_P(StoreContract, APageHasWhatIsDueLongestFirstAndLeavesNoMark) {
  const auto retried = add({.data = "[1]"});
  const auto later = add();
  const auto fresh = add();
  const auto sooner = add();
  record({.delivery_id = sooner, .attempt = Attempt{.number = 1}, .next_attempt_at = now + 1s});
  add({}, {2});
  record({.delivery_id = retried, .attempt = Attempt{.number = 3}, .next_attempt_at = now + 1min});
  record({.delivery_id = later, .attempt = Attempt{.number = 1}, .next_attempt_at = now + 1h});

  for (int again = 0; again < 2; ++again) {
    auto request = page_of_lane_1();
    EXPECT_THAT(ids_of(must(store->read_page(request, now + 2min)).deliveries), ElementsAre(fresh));
    request.queue = Queue::retries;
    const auto page = must(store->read_page(request, now + 2min));
    ASSERT_THAT(ids_of(page.deliveries), ElementsAre(sooner, retried));
    EXPECT_EQ(page.deliveries[1].lane, numbered<LaneId>(1));
    EXPECT_EQ(page.deliveries[1].attempt_count, 3);
    EXPECT_EQ(page.deliveries[1].due_at, now + 1min);
    EXPECT_EQ(page.deliveries[1].first_due_at, now);
    EXPECT_EQ(page.deliveries[1].event->data, "[1]");
    EXPECT_EQ(page.next_due, now + 1h);
  }
}

TEST_P(StoreContract, APageKeepsToItsLimitsAndSkips) {
  const std::vector all{add({.data = "1234"}), add({.data = "1234"}), add({.data = "1234"})};
  EXPECT_THAT(ids_of(must(store->read_page(page_of_lane_1(2), now)).deliveries),
              ElementsAre(all[0], all[1]));
  const auto small = must(store->read_page(page_of_lane_1(99, 1), now));
  EXPECT_THAT(ids_of(small.deliveries), ElementsAre(all[0]));
  EXPECT_EQ(small.next_due, now);

  auto request = page_of_lane_1();
  request.skip = {all[0], all[2]};
  const auto rest = must(store->read_page(request, now));
  EXPECT_THAT(ids_of(rest.deliveries), ElementsAre(all[1]));
  EXPECT_EQ(rest.next_due, std::nullopt);
}

TEST_P(StoreContract, AnIdFromElsewhereFindsNothing) {
  auto id = add();
  auto event = delivery(id).delivery.event_id;
  ++id.salt;
  ++event.salt;
  EXPECT_FALSE(must(log->find_delivery(id)));
  EXPECT_FALSE(must(log->find_event(event)));
  EXPECT_THAT(must(log->list_deliveries({{.limit = 9}, {}, {}, event})), IsEmpty());
}

bool passes(const LogFilter& filter, const auto& record) {
  return (filter.tenant.empty() || filter.tenant == record.tenant) &&
         (filter.type.empty() || filter.type == record.type) &&
         (filter.reference.empty() || filter.reference == record.reference) &&
         (!filter.since || record.created_at >= *filter.since) &&
         (!filter.until || record.created_at < *filter.until) &&
         (!filter.before || record.id.tick < filter.before->tick);
}

/// Bit by bit, `choice` says which filters to take from `model`.
DeliveryFilter filter_like(const Delivery& model, unsigned choice) {
  const auto chosen = [&] { return std::exchange(choice, choice / 2) % 2 == 1; };
  DeliveryFilter filter{{.limit = 7}};
  if (chosen()) filter.tenant = model.tenant;
  if (chosen()) filter.type = model.type;
  if (chosen()) filter.reference = model.reference;
  if (chosen()) filter.since = model.created_at;
  if (chosen()) filter.until = model.created_at + 1h;
  if (chosen()) filter.before = IdBits{.tick = model.id.tick + 1};
  if (chosen()) filter.state = model.state;
  if (chosen()) filter.endpoint = model.endpoint_id;
  if (chosen()) filter.event = model.event_id;
  return filter;
}

template <class Record, class Predicate>
std::vector<Record> first_seven(std::vector<Record> records, Predicate wanted) {
  std::erase_if(records, std::not_fn(wanted));
  records.resize(std::min<std::size_t>(records.size(), 7));
  return records;
}

TEST_P(StoreContract, EveryCombinationOfFiltersListsWhatAScanWould) {
  std::mt19937 random(1);
  const auto one_of_three = [&] { return std::to_string(random() % 3); };
  for (int i = 0; i < 60; ++i) {
    // The clock goes back as well, so that ids and times disagree: by a little, then by a lot.
    now += (i < 30 ? Duration(70ms) : 1h) * (static_cast<int>(random() % 5) - 2);
    const auto id =
        add({.tenant = one_of_three(), .type = one_of_three(), .reference = one_of_three()},
            {1 + (i % 2), 3});
    if (i % 3 > 0) {
      record({.delivery_id = id,
              .attempt = Attempt{.number = 1},
              .state = i % 3 == 1 ? DeliveryState::succeeded : DeliveryState::failed});
    }
  }
  const auto events = must(log->list_events({.limit = 999}));
  const auto deliveries = must(log->list_deliveries({{.limit = 999}}));
  ASSERT_EQ(events.size(), 60);
  ASSERT_EQ(deliveries.size(), 120);
  ASSERT_TRUE(std::ranges::is_sorted(ids_of(events), std::greater()));
  ASSERT_TRUE(std::ranges::is_sorted(ids_of(deliveries), std::greater()));

  for (unsigned choice = 0; choice < 1024; ++choice) {
    const auto filter = filter_like(deliveries[random() % deliveries.size()], choice);
    const auto event_wanted = [&](const Event& event) { return passes(filter, event); };
    const auto delivery_wanted = [&](const Delivery& d) {
      return passes(filter, d) && filter.state.value_or(d.state) == d.state &&
             (!filter.endpoint || filter.endpoint == d.endpoint_id) &&
             filter.event.value_or(d.event_id) == d.event_id;
    };
    ASSERT_EQ(ids_of(must(log->list_events(filter))), ids_of(first_seven(events, event_wanted)))
        << choice;
    ASSERT_EQ(ids_of(must(log->list_deliveries(filter))),
              ids_of(first_seven(deliveries, delivery_wanted)))
        << choice;
  }
}

}  // namespace
}  // namespace hookspool
