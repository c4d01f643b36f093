// Erasures, the payload retention and the tidying after both, on a fake clock.

#include "hookspool/dispatch/upkeep/erasure.hpp"

#include "dispatch/rig.hpp"
#include "hookspool/dispatch/upkeep/payload_retention.hpp"
#include "hookspool/dispatch/upkeep/retention.hpp"

namespace hookspool {
namespace {

class ErasureTest : public Rig {
 protected:
  void start_erasing(ErasureRequest request = {}) {
    request.tenant = "default";
    erase_events({.clock = process->loop,
                  .store = process->commits,
                  .dispatcher = process->dispatcher,
                  .tidier = process->tidier,
                  .log = *process->log,
                  .log_thread = log_thread,
                  .loop = process->loop},
                 request, [this](Result<ErasureProgress> done) { outcome = std::move(done); });
    pass();
  }

  [[nodiscard]] auto count_erased() const {
    return std::ranges::count_if(must(process->log->list_events({.limit = 9999})),
                                 [](const Event& event) { return event.erased_at.has_value(); });
  }

  SharedThread log_thread{process->loop, process->loop};
  Result<ErasureProgress> outcome;
};

TEST_F(ErasureTest, DropsTheDeliveriesThatWaitInMemory) {
  hang();
  submit(10);
  const auto in_flight = arrivals.size();
  ASSERT_LT(in_flight, 10);
  start_erasing();
  answer_hanging({.status = 503, .body = "Dear Ann"});
  pass(1h);
  EXPECT_EQ(arrivals.size(), in_flight);
  EXPECT_EQ(count_in(DeliveryState::cancelled), 10);
  EXPECT_EQ(logged(accepted.at(0)).attempts.at(0).response_body, "");
}

TEST_F(ErasureTest, LetsEventsInBetweenItsStepsAndLeavesThoseAlone) {
  submit(450);
  pass(1min);  // until the tenant no longer gives way to its deliveries
  start_erasing();
  submit();
  EXPECT_EQ(count_in(DeliveryState::succeeded), 451);
  EXPECT_LT(count_erased(), 450);
  pass(5s);
  EXPECT_EQ(must(outcome).count, 450);
  EXPECT_EQ(count_erased(), 450);
}

TEST_F(ErasureTest, GoesOnFromTheRecordOfItsLastStepWithTheSameCount) {
  submit(450);
  std::vector<ErasureProgress> recorded;
  start_erasing({.record_step = [&](const ErasureProgress& progress) {
    recorded.push_back(progress);
    return RequestRecord();
  }});
  process->store.disk_full = true;
  pass(5s);
  EXPECT_EQ(error_of(outcome).code, Code::store_unavailable);

  process->store.disk_full = false;
  start_erasing({.start = recorded.at(0)});
  pass(5s);
  EXPECT_EQ(must(outcome).count, 450);
  EXPECT_EQ(count_erased(), 450);
}

TEST_F(ErasureTest, IsFollowedByTidyingUntilTheStoreIsTidy) {
  using enum Untidiness;
  submit();
  process->store.untidiness = {some, blocked, some, none};
  start_erasing();
  pass(500ms);
  EXPECT_EQ(process->store.tidyings, 2);
  pass(1s);
  EXPECT_EQ(process->store.tidyings, 4);
  pass(1h);
  EXPECT_EQ(process->store.tidyings, 4);
}

TEST_F(ErasureTest, APassOfThePurgeOrOfThePayloadRetentionIsFollowedByTidying) {
  using enum Untidiness;
  process->store.untidiness = {some, none};
  const Retention retention(process->loop, process->commits, process->tidier, 24h);
  pass(1s);
  EXPECT_EQ(process->store.tidyings, 2);

  process->store.untidiness = {some, none};
  const PayloadRetention of_payloads(process->loop, process->tidier, 1h);
  pass(1s);
  EXPECT_EQ(process->store.tidyings, 4);
}

TEST_F(ErasureTest, APayloadExpiresLateByATenthOfItsRetentionAtMost) {
  const PayloadRetention retention(process->loop, process->tidier, 100s);
  submit(450);
  pass(100s - 1ms);
  EXPECT_EQ(count_erased(), 0);
  pass(10s);
  EXPECT_EQ(count_erased(), 450);
}

TEST_F(ErasureTest, AnOldPayloadExpiresWithinAMinuteOfTheEndOfItsDelivery) {
  const PayloadRetention retention(process->loop, process->tidier, 1h);
  edit([](Endpoint& endpoint) { endpoint.state = EndpointState::paused; });
  submit();
  pass(2h);
  EXPECT_EQ(count_erased(), 0);
  edit([](Endpoint& endpoint) { endpoint.state = EndpointState::active; });
  pass(1min);
  EXPECT_EQ(count_erased(), 1);
}

TEST_F(ErasureTest, APayloadExpiresOnTimeWhileAPassOverKeptEventsNeverEnds) {
  process->store.fake_expiry = [](std::int64_t from) {
    return from < 1'000'000 ? std::optional(PurgeStep{.next = from + 1, .kept = 200})
                            : std::nullopt;
  };
  const PayloadRetention retention(process->loop, process->tidier, 5s);
  // The ticks of these events lie on both sides of the cutoff of one pass.
  pass(1s - 100us);
  submit(200);
  pass(8s);
  EXPECT_EQ(count_erased(), 200);
}

TEST_F(ErasureTest, PayloadsExpireOnceTheStoreWorksAgain) {
  const PayloadRetention retention(process->loop, process->tidier, 1s);
  submit();
  process->store.disk_full = true;
  pass(3s);
  EXPECT_EQ(count_erased(), 0);
  process->store.disk_full = false;
  pass(2s);
  EXPECT_EQ(count_erased(), 1);
}

}  // namespace
}  // namespace hookspool
