#include "store/contract.hpp"

namespace hookspool {
namespace {

Event document(std::string content_type, std::string idempotency_key = {}) {
  return {.idempotency_key = std::move(idempotency_key),
          .data = R"("a;b\r\n")",
          .content_type = std::move(content_type)};
}

TEST_P(StoreContract, KeepsTheContentTypeOfEachDocumentInACommit) {
  auto ordered = document("text/xml");
  ordered.ordering_key = "k";
  must(store->commit({.parcels = {{prepared(), prepared(document("text/csv"))},
                                  {prepared(), prepared(ordered), prepared()}}}));
  reopen();

  std::vector<std::string> listed;
  for (const auto& event : must(log->list_events({.limit = 9}))) {
    listed.insert(listed.begin(), event.content_type);
    EXPECT_EQ(must(must(log->find_event(event.id))).event.content_type, event.content_type);
  }
  EXPECT_THAT(listed, ElementsAre("", "text/csv", "", "text/xml", ""));
  const auto page =
      must(store->read_page({.lane = numbered<LaneId>(1), .max_count = 9, .max_bytes = 999}, now));
  EXPECT_EQ(page.deliveries.at(1).event->content_type, "text/csv");
  EXPECT_EQ(must(must(log->find_for_sending(page.deliveries.at(3).id))).event->content_type,
            "text/xml");
}

TEST_P(StoreContract, ARepeatWithAnotherContentTypeIsAConflict) {
  const auto first = must(commit({prepared(document("text/csv", "k"))})).at(0).id;
  const auto expect_compared = [&] {
    EXPECT_TRUE(must(commit({prepared(), prepared(document("text/csv", "k"))})).at(1).duplicate);
    for (const auto* other : {"", "text/plain"}) {
      EXPECT_THAT(detail_of(commit({prepared(document(other, "k"))})),
                  AllOf(HasSubstr("The `content_type` differs."), Not(HasSubstr("`data`"))));
    }
  };
  expect_compared();
  must(store->upkeep().erase({.event = first}, now));
  expect_compared();

  EXPECT_EQ(
      error_of(commit({prepared(document("", "new")), prepared(document("text/csv", "new"))})).code,
      Code::idempotency_conflict);
}

}  // namespace
}  // namespace hookspool
