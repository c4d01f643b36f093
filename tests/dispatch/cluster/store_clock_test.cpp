#include "hookspool/dispatch/cluster/store_clock.hpp"

#include "support/fake_loop.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

TEST(StoreClock, KeepsTheMachinesTimeWhileThatAgreesWithTheStores) {
  FakeLoop own;
  StoreClock clock(own);
  own.pass(2ms);
  clock.correct({.asked_at = 0ms, .time = sample_time + 1ms, .answered_at = 2ms});
  EXPECT_EQ(clock.now(), own.now());
}

TEST(StoreClock, FollowsTheStoreWhateverTheMachinesClockDoes) {
  for (const Duration error : {Duration(-10min), Duration(1000h)}) {
    FakeLoop own(sample_time + error);
    StoreClock clock(own);
    own.pass(2ms);
    clock.correct({.asked_at = 0ms, .time = sample_time + 1ms, .answered_at = 2ms});
    own.step_clock(-1h);
    own.pass(1s);
    EXPECT_LE(std::chrono::abs(clock.now() - (sample_time + 1002ms)), 1ms);
  }
}

}  // namespace
}  // namespace hookspool
