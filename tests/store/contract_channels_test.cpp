#include <tuple>

#include "store/contract.hpp"

namespace hookspool {
namespace {

auto addressing_of(const Event& event) {
  return std::tuple(event.channels, event.only_endpoint, event.request_id, event.content_type);
}

TEST_P(StoreContract, KeepsTheChannelsTheEndpointAndTheRequestOfEachEvent) {
  const std::vector<Event> given{{},
                                 {.channels = {"a \"ü\"", "b"}},
                                 {},
                                 {.only_endpoint = numbered<EndpointId>(1)},
                                 {.data = R"("a")", .content_type = "text/csv", .request_id = "r"},
                                 {.ordering_key = "k", .channels = {"c"}, .request_id = "s"},
                                 {}};
  Parcel parcel;
  for (const auto& event : given) parcel.push_back(prepared(event));
  const auto receipts = must(commit(parcel));
  reopen();

  const auto listed = must(log->list_events({.limit = 9}));
  const auto scanned =
      must(log->scan_events({.tenant = "default", .until = now + 1h, .max_count = 9}));
  for (std::size_t i = 0; i < given.size(); ++i) {
    const auto expected = addressing_of(given[i]);
    EXPECT_EQ(addressing_of(must(must(log->find_event(receipts.at(i).id))).event), expected);
    EXPECT_EQ(addressing_of(listed.at(given.size() - 1 - i)), expected);
    EXPECT_EQ(addressing_of(scanned.at(i).event), expected);
  }
}

TEST_P(StoreContract, ARepeatMustHaveTheSameAudienceButNotTheSameRequest) {
  const auto on = [&](std::string key, std::vector<std::string> channels,
                      std::optional<EndpointId> endpoint = {}, std::string request = {}) {
    return prepared({.idempotency_key = std::move(key),
                     .channels = std::move(channels),
                     .only_endpoint = endpoint,
                     .request_id = std::move(request)});
  };
  const auto first = must(commit({on("k", {"a"}, {}, "first")})).at(0).id;
  EXPECT_TRUE(must(commit({prepared(), on("k", {"a"}, {}, "second")})).at(1).duplicate);
  EXPECT_EQ(must(must(log->find_event(first))).event.request_id, "first");

  EXPECT_THAT(detail_of(commit({on("k", {})})),
              AllOf(HasSubstr("The `channels` differ."), Not(HasSubstr("`data`"))));
  EXPECT_THAT(detail_of(commit({on("k", {"a"}, numbered<EndpointId>(1))})),
              AllOf(HasSubstr("The `endpoint` differs."), Not(HasSubstr("`channels`"))));
  EXPECT_EQ(error_of(commit({on("new", {"a"}), on("new", {"b"})})).code,
            Code::idempotency_conflict);
}

TEST_P(StoreContract, KeepsAliasesAndMetadata) {
  const Metadata metadata{{"plan", "gold"}, {"ü \"", ""}};
  auto endpoint = sample_endpoint(1);
  endpoint.former_id = "old";
  endpoint.has_readable_secrets = true;
  const Tenant tenant{
      .id = "a", .secret = Secret("s"), .alias = "x", .metadata = metadata, .updated_at = now};
  must(store->apply({.tenants = {tenant, {.id = "default", .secret = Secret("s")}},
                     .endpoints = {endpoint},
                     .event_types = {{.name = "paid", .metadata = metadata}}}));
  reopen();

  const auto stored = must(store->recover()).directory;
  EXPECT_EQ(stored.tenants.at(0).alias, "x");
  EXPECT_EQ(stored.tenants.at(0).metadata, metadata);
  EXPECT_EQ(stored.tenants.at(0).updated_at, now);
  EXPECT_EQ(stored.tenants.at(1).updated_at, std::nullopt);
  EXPECT_EQ(stored.endpoints.at(0).former_id, "old");
  EXPECT_TRUE(stored.endpoints.at(0).has_readable_secrets);
  EXPECT_EQ(stored.event_types.at(0).metadata, metadata);
}

}  // namespace
}  // namespace hookspool
