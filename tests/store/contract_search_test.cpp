#include <algorithm>
#include <random>

#include "hookspool/store/log_search.hpp"
#include "store/contract.hpp"

namespace hookspool {
namespace {

/// By this stopwatch each step takes an hour, so a search ends after its first.
SearchBound one_step_of(std::size_t records) {
  return {.stopwatch = [now = Duration()]() mutable { return now += 1h; }, .first_step = records};
}

LogSearch search_for(std::string text, std::size_t step = 100) {
  return {.text = std::move(text), .bound = one_step_of(step)};
}

/// The items of all pages.
template <class Filter>
auto search_to_end(LogReader& log, Filter filter, LogSearch search) {
  decltype(must(search_log(log, filter, search)).items) items;
  for (int pages = 0; pages < 999; ++pages) {
    const auto page = must(search_log(log, filter, search));
    EXPECT_LE(page.items.size(), filter.limit);
    EXPECT_EQ(page.searched_until.has_value(), page.next && page.items.size() < filter.limit);
    items.insert(items.end(), page.items.begin(), page.items.end());
    if (!page.next) return items;
    filter.before = page.next;
    search.resumes_whole_matches = page.resumes_whole_matches;
  }
  ADD_FAILURE() << "The search does not end.";
  return items;
}

std::vector<std::string> references_in(const auto& records) {
  std::vector<std::string> references;
  references.reserve(records.size());
  for (const auto& record : records) references.push_back(record.reference);
  return references;
}

TEST_P(StoreContract, ASearchFindsAPartOfAReferenceAsPlainTextInAnyCase) {
  for (const auto* reference : {"ERP-12345", "MÜLLER/Ж1", "50%", "a_b", "axb", "c\\d", "e*f", ""})
    add({.reference = reference});
  const auto found = [&](const std::string& text) {
    const auto events = search_to_end(*log, LogFilter{.limit = 9}, search_for(text));
    const auto deliveries = search_to_end(*log, DeliveryFilter{{.limit = 9}}, search_for(text));
    EXPECT_EQ(references_in(events), references_in(deliveries));
    return references_in(events);
  };
  for (const auto* text : {"erp-12345", "ERP-123", "12345", "eRp"})
    EXPECT_THAT(found(text), ElementsAre("ERP-12345")) << text;
  EXPECT_THAT(found("üller/ж"), ElementsAre("MÜLLER/Ж1"));
  EXPECT_THAT(found("%"), ElementsAre("50%"));
  EXPECT_THAT(found("a_"), ElementsAre("a_b"));
  EXPECT_THAT(found("\\"), ElementsAre("c\\d"));
  EXPECT_THAT(found("*"), ElementsAre("e*f"));
  EXPECT_THAT(found("muller"), IsEmpty());
}

TEST_P(StoreContract, AWholeMatchIsOnTheFirstPageHoweverOldItIs) {
  must(store->apply({.tenants = {Tenant::make("default", now), Tenant::make("other", now)}}));
  const auto old = add({.reference = "ERP-1", .idempotency_key = "key"}, {1, 2});
  const auto event = delivery(old).delivery.event_id;
  for (int i = 0; i < 20; ++i) add({.reference = "newer"});

  const auto count = [&](const auto& filter, const std::string& text) {
    return must(search_log(*log, filter, search_for(text, 16))).items.size();
  };
  for (const auto& text : std::vector<std::string>{"ERP-1", "erp-1", "key", event.text()}) {
    EXPECT_EQ(count(LogFilter{.limit = 9}, text), 1) << text;
    EXPECT_EQ(count(LogFilter{.tenant = "default", .limit = 9}, text), 1) << text;
    EXPECT_EQ(count(DeliveryFilter{{.limit = 9}}, text), 2) << text;
    EXPECT_EQ(count(DeliveryFilter{{.limit = 9}, {}, numbered<EndpointId>(2)}, text), 1) << text;
    EXPECT_EQ(count(LogFilter{.tenant = "other", .limit = 9}, text), 0) << text;
    EXPECT_EQ(count(DeliveryFilter{{.tenant = "other", .limit = 9}}, text), 0) << text;
  }
  EXPECT_EQ(count(DeliveryFilter{{.limit = 9}}, old.text()), 1);
  EXPECT_EQ(count(DeliveryFilter{{.tenant = "other", .limit = 9}}, old.text()), 0);
  EXPECT_EQ(count(DeliveryFilter{{.limit = 9}}, DeliveryId{{old.tick, old.salt + 1}}.text()), 0);
  EXPECT_EQ(count(LogFilter{.limit = 9}, "RP-1"), 0);
}

TEST_P(StoreContract, PagesOfASearchNeitherSkipNorRepeat) {
  must(store->apply({.tenants = {Tenant::make("default", now)}}));
  const std::vector<std::string> references{"A-1", "a-1", "A-12", "xa-1", "B-2", "B-3"};
  std::mt19937 random(1);
  std::vector<DeliveryId> whole;
  std::vector<DeliveryId> partial;
  for (int i = 0; i < 40; ++i) {
    const auto choice = i == 9 ? 2 : random() % references.size();
    const auto id = add({.reference = references[choice], .idempotency_key = i == 9 ? "a-1" : ""});
    if (choice < 4) (choice < 2 || i == 9 ? whole : partial).push_back(id);
  }
  std::vector expected(whole.rbegin(), whole.rend());
  expected.insert(expected.end(), partial.rbegin(), partial.rend());

  for (const auto limit : std::vector<std::size_t>{1, 3, whole.size(), whole.size() + 1, 99}) {
    for (const std::size_t step : {1U, 2U, 7U, 200U}) {
      const auto found =
          search_to_end(*log, DeliveryFilter{{.limit = limit}}, search_for("a-1", step));
      ASSERT_EQ(ids_of(found), expected) << limit << " " << step;
    }
  }
}

TEST_P(StoreContract, ASearchStopsOnlyAtRecordsOfItsTenant) {
  add({.tenant = "shop", .reference = "of an earlier tenant"});
  std::vector<Delivery> own;
  for (int i = 0; i < 3; ++i) {
    now += 1min;
    own.push_back(delivery(add({.tenant = "shop", .reference = "own"})).delivery);
    for (int other = 0; other < 5; ++other) add({.reference = "of another tenant"});
  }
  DeliveryFilter filter{{.tenant = "shop", .limit = 9}};
  auto search = search_for("tenant", 2);
  search.first_tick = own[0].event_id.tick;

  const auto first = must(search_log(*log, filter, search));
  EXPECT_THAT(first.items, IsEmpty());
  EXPECT_EQ(first.next, own[1].id);
  EXPECT_EQ(first.searched_until, own[1].created_at);
  filter.before = first.next;
  const auto second = must(search_log(*log, filter, search));
  EXPECT_THAT(second.items, IsEmpty());
  EXPECT_EQ(second.next, std::nullopt);
}

TEST_P(StoreContract, AQuickSearchTakesMoreStepsUpToItsMostRecords) {
  std::vector<DeliveryId> all(30);
  std::ranges::generate(all, [&] { return add(); });
  const LogSearch search{
      .text = "none",
      .bound = {.stopwatch = [] { return Duration(); }, .first_step = 2, .max_records = 20}};
  EXPECT_EQ(must(search_log(*log, DeliveryFilter{{.limit = 9}}, search)).next, all[10]);
}

TEST_P(StoreContract, APatternOfFewTypesNeedsNoScanAndOneOfManyFindsTheSame) {
  add({.type = "invoice.sent", .reference = "sent"});
  add({.type = "invoice.paid", .reference = "paid"});
  for (int i = 0; i < 9; ++i) add({.type = "order." + std::to_string(i), .reference = "order"});
  const auto pattern = [](std::string text) {
    return LogSearch{.type_pattern = std::move(text), .bound = one_step_of(6)};
  };
  const auto page = must(search_log(*log, DeliveryFilter{{.limit = 9}}, pattern("inv*")));
  EXPECT_THAT(references_in(page.items), ElementsAre("paid", "sent"));
  EXPECT_EQ(page.next, std::nullopt);

  for (const auto* tenant : {"", "default"}) {
    const LogFilter filter{.tenant = tenant, .limit = 2};
    EXPECT_THAT(references_in(search_to_end(*log, filter, pattern("*.s*t"))), ElementsAre("sent"));
    EXPECT_EQ(search_to_end(*log, filter, pattern("order.*")).size(), 9);
    EXPECT_THAT(search_to_end(*log, filter, pattern("ORDER.*")), IsEmpty());
  }
}

TEST_P(StoreContract, ListedEventsCountTheirDeliveries) {
  must(commit({prepared({.reference = "nowhere"}, {}), prepared({}, {1, 2, 3}), prepared()}));
  auto search = search_for("", 1);
  EXPECT_THAT(search_to_end(*log, LogFilter{.limit = 2}, search),
              ElementsAre(testing::Field(&ListedEvent::delivery_count, 1),
                          testing::Field(&ListedEvent::delivery_count, 3),
                          testing::Field(&ListedEvent::delivery_count, 0)));
  search.only_unmatched = true;
  EXPECT_THAT(references_in(search_to_end(*log, LogFilter{.limit = 2}, search)),
              ElementsAre("nowhere"));
  EXPECT_THAT(must(log->count_deliveries(std::vector{numbered<EventId>(1)})),
              ElementsAre(std::nullopt));
}

TEST_P(StoreContract, TypesAreKnownUntilTheirLastEventIsPurged) {
  must(commit({prepared({.type = "gone"}, {}), prepared({.type = "kept"}, {})}));
  now += 1h;
  must(commit({prepared({.type = "kept"}, {}), prepared({.type = "ärger"}, {})}));
  now += 1s;
  must(commit({prepared({.type = "kept"}, {})}));
  reopen();
  EXPECT_THAT(must(log->list_types({.limit = 9})), ElementsAre("gone", "kept", "ärger"));
  EXPECT_THAT(must(log->list_types({.from = "kept", .limit = 1})), ElementsAre("kept"));
  EXPECT_THAT(must(log->list_types({.prefix = "g", .limit = 9})), ElementsAre("gone"));

  EXPECT_EQ(must(store->upkeep().purge(0, now - 1min)).removed, 2);
  EXPECT_THAT(must(log->list_types({.limit = 9})), ElementsAre("kept", "ärger"));
  EXPECT_THAT(must(log->find_last_submissions(std::vector<std::string>{"gone", "kept", "ärger"})),
              ElementsAre(testing::FieldsAre("kept", now), testing::FieldsAre("ärger", now - 1s)));
}

}  // namespace
}  // namespace hookspool
