#include "hookspool/dispatch/commit_rests.hpp"

#include "support/fake_loop.hpp"

namespace hookspool {
namespace {

class CommitRestsTest : public testing::Test {
 protected:
  void commit(const ParcelSize& size, Duration takes) {
    const auto note_end = rests.note_start(greedy, size);
    pass_in_company(takes);
    note_end();
  }

  void pass_in_company(Duration span) {
    for (; span > 0s; span -= 1s) {
      quiet.note_activity(clock.uptime());
      clock.pass(std::min<Duration>(span, 1s));
    }
  }

  static constexpr ParcelSize small{.events = 1000, .deliveries = 1000};
  static constexpr ParcelSize large{.events = 100, .deliveries = 20'000};
  FakeLoop clock;
  Budgets budgets;
  Budget& greedy = budgets.of("greedy");
  Budget& quiet = budgets.of("quiet");
  CommitRests rests{clock};
  int resumed = 0;
};

TEST_F(CommitRestsTest, ASlowLargeCommitHoldsOnlyItsTenantsLargeParcels) {
  commit(large, 300ms);
  EXPECT_TRUE(rests.must_wait(greedy, large));
  EXPECT_FALSE(rests.must_wait(greedy, small));
  greedy.note_activity(clock.uptime());
  EXPECT_FALSE(rests.must_wait(quiet, large));

  rests.wait(greedy, [this] { ++resumed; });
  pass_in_company(14s);
  EXPECT_EQ(resumed, 0);
  pass_in_company(2s);
  EXPECT_EQ(resumed, 1);
}

TEST_F(CommitRestsTest, AQuickLargeCommitOrASlowSmallOneCostsNoLongRest) {
  commit(large, 100ms);
  commit(small, 5s);
  EXPECT_FALSE(rests.must_wait(greedy, large));
}

TEST_F(CommitRestsTest, NoRestLastsLongerThan25Seconds) {
  commit(large, 5s);
  pass_in_company(25s);
  EXPECT_FALSE(rests.must_wait(greedy, large));
}

TEST_F(CommitRestsTest, TheRestEndsWhenTheCompanyHasLeft) {
  commit(large, 1s);
  for (int i = 0; i < 2; ++i) rests.wait(greedy, [this] { ++resumed; });
  clock.pass(11s);
  EXPECT_EQ(resumed, 2);
}

}  // namespace
}  // namespace hookspool
