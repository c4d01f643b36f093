#include "dispatch/rig.hpp"

namespace hookspool {
namespace {

Submission event(std::string type, std::string reference = "job-1",
                 std::string tenant = "default") {
  return {.tenant = std::move(tenant),
          .type = std::move(type),
          .reference = std::move(reference),
          .data = "{}"};
}

Submission calling(const std::string& host, Submission submission,
                   std::vector<std::string> events = {}) {
  submission.callback = std::make_shared<const CallbackRequest>(CallbackRequest{
      .destination = {.url = must(Url::parse("https://" + host)), .profile = "standard"},
      .events = std::move(events),
      .expires_in = 1h,
      .field = "callback"});
  return submission;
}

class Callbacks : public Rig {
 protected:
  Callbacks() {
    change({.tenants = {Tenant::make("other", sample_time)},
            .removed_endpoints = {numbered<EndpointId>(1)}});
  }

  /// Who got what since the last call.
  std::multiset<std::string> sent() {
    std::multiset<std::string> seen;
    for (const auto& arrival : std::exchange(arrivals, {}))
      seen.insert(arrival.host + " " + arrival.header("Hookspool-Event"));
    return seen;
  }
};

TEST_F(Callbacks, ASubscriptionGetsLaterEventsOfItsTenantReferenceAndTypes) {
  must(accept(
      {calling("a", event("job.created"), {"job.done", "batch.*"}), event("batch.started")}));
  crash_and_restart();
  must(accept({event("job.done"), event("job.failed"), event("job.done", "job-2"),
               event("job.done", "job-1", "other")}));
  EXPECT_THAT(sent(), ElementsAre("a batch.started", "a job.created", "a job.done"));
}

TEST_F(Callbacks, ASubscriptionExpiresAndItsDeliveriesFinishTheirLadder) {
  must(accept({calling("a", event("job.created"), {"*"})}));
  pass(1h - 1us);
  answer_all_with(500);
  must(accept({event("job.late")}));
  pass(1us);
  EXPECT_THAT(must(accept({event("job.too_late")})).at(0).deliveries, IsEmpty());
  crash_and_restart();
  EXPECT_THAT(must(accept({event("job.too_late")})).at(0).deliveries, IsEmpty());
  pass(48h);
  EXPECT_EQ(sent().count("a job.late"), 7);
}

TEST_F(Callbacks, AUrlThatIsNamedAgainGetsEachEventOnce) {
  must(accept({calling("a", event("one"), {"*"})}));
  must(
      accept({calling("a", event("two"), {"three"}), calling("b", event("three")), event("four")}));
  EXPECT_THAT(sent(), ElementsAre("a one", "a three", "a two", "b three"));
}

TEST_F(Callbacks, SubscriptionsAreLimitedUntilSomeExpire) {
  for (std::size_t i = 0; i < max_subscriptions; ++i)
    must(accept({calling("a", event("t", std::to_string(i)), {"*"})}));
  EXPECT_EQ(error_of(accept({calling("a", event("t"), {"*"})})).code, Code::overloaded);
  EXPECT_TRUE(accept({calling("a", event("t"))}));
  pass(1h);
  EXPECT_TRUE(accept({calling("a", event("t"), {"*"})}));
}

TEST_F(Callbacks, OneOriginThatHangsHoldsUpNoOther) {
  hang();
  must(accept(std::vector(40, calling("a", event("t")))));
  must(accept({calling("b", event("t"))}));
  EXPECT_THAT(sent(), ElementsAre("a t", "a t", "a t", "a t", "b t"));
}

TEST_F(Callbacks, AGoneReplyFailsOnlyItsOwnDelivery) {
  answer_all_with(410);
  must(accept({calling("a", event("t"))}));
  EXPECT_EQ(first_delivery().state, DeliveryState::failed);
  must(accept({calling("a", event("t"))}));
  EXPECT_EQ(arrivals.size(), 2);
}

TEST_F(Callbacks, AnOrderingKeyCountsWithinATenantAndUrl) {
  hang();
  std::vector batch{calling("a", event("one")), calling("a", event("two")),
                    calling("a/x", event("three")), calling("a", event("four", "r", "other"))};
  for (auto& submission : batch) submission.ordering_key = "k";
  must(accept(batch));
  EXPECT_THAT(sent(), ElementsAre("a four", "a one", "a three"));
  answer_hanging(200);
  EXPECT_THAT(sent(), ElementsAre("a two"));
}

TEST_F(Callbacks, EndWithTheirTenant) {
  hang();
  must(accept(std::vector(40, calling("a", event("t", "r", "other"), {"*"}))));
  change({.removed_tenants = {"other"}});
  answer_hanging(500);
  pass(1h);
  EXPECT_EQ(arrivals.size(), 4);
  for (const auto id : accepted) EXPECT_EQ(logged(id).delivery.state, DeliveryState::cancelled);
  change({.tenants = {Tenant::make("other", sample_time)}});
  EXPECT_THAT(must(accept({event("t", "r", "other")})).at(0).deliveries, IsEmpty());
}

}  // namespace
}  // namespace hookspool
