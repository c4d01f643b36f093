// Notices and retention, on a fake clock.

#include "dispatch/rig.hpp"
#include "hookspool/dispatch/upkeep/retention.hpp"
#include "notices_rig.hpp"

namespace hookspool {
namespace {

class NoticesTest : public NoticesRig {
 protected:
  NoticesTest() {
    change({.endpoints = {sample_endpoint(2, {"hookspool.delivery.failed"})}});
    edit([](Endpoint& endpoint) { endpoint.retry.emplace(); });
    receiver = [](const Arrival& arrival) {
      return Reply{.status = arrival.host == "receiver1.test" ? 500 : 200};
    };
  }

  [[nodiscard]] auto notices() const {
    return std::ranges::count(arrivals, "receiver2.test", &Arrival::host);
  }
};

TEST_F(NoticesTest, OutlastACrashBetweenTheFailureAndItsNotice) {
  submit(450);
  crash_and_restart();
  EXPECT_EQ(notices(), 0);
  start_announcing();
  EXPECT_EQ(notices(), 450);
  submit();
  EXPECT_EQ(notices(), 451);
}

TEST_F(NoticesTest, AreRaisedForWhatExpiresOrIsRefusedUnsent) {
  start_announcing();
  edit([](Endpoint& endpoint) { endpoint.state = EndpointState::paused; });
  submit();
  edit([](Endpoint& endpoint) { endpoint.state = EndpointState::disabled; });
  pass(72h);
  EXPECT_EQ(notices(), 1);

  auto picky = sample_endpoint(1);
  picky.destination.profile = "nitro-pdf";
  change({.endpoints = {picky, sample_endpoint(3)}});
  submit();
  EXPECT_EQ(notices(), 2);
}

using RetentionTest = Rig;

TEST_F(RetentionTest, RemovesFinishedEventsSoonAfterTheyAreDue) {
  const Retention retention(process->loop, process->commits, process->tidier, 24h);
  submit(500);
  pass(24h - 1s);
  submit();
  EXPECT_EQ(count_in(DeliveryState::succeeded), 501);
  pass(63s);
  EXPECT_EQ(count_in(DeliveryState::succeeded), 1);
}

}  // namespace
}  // namespace hookspool
