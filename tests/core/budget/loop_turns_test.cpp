#include "hookspool/core/budget/loop_turns.hpp"

#include <string>
#include <utility>
#include <vector>

#include "support/fake_loop.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

class LoopTurnsTest : public testing::Test {
 protected:
  void run(Budget& budget, std::string name, Duration takes = {}) {
    turns.run(budget, [this, name = std::move(name), takes] {
      started.emplace_back(name, loop.uptime());
      loop.spend(takes);
    });
  }

  FakeLoop loop;
  Budgets budgets;
  Budget& greedy = budgets.of("greedy");
  Budget& quiet = budgets.of("quiet");
  LoopTurns turns{loop};
  std::vector<std::pair<std::string, Duration>> started;
};

using testing::Pair;

TEST_F(LoopTurnsTest, ShortTasksRunAtOnce) {
  quiet.note_activity(0s);
  for (int i = 0; i < 10; ++i) run(greedy, "short", 1ms);
  EXPECT_EQ(started.size(), 10);
}

TEST_F(LoopTurnsTest, ATenantInCompanyRestsAboutAsLongAsItWorked) {
  quiet.note_activity(0s);
  run(greedy, "first", 100ms);
  run(greedy, "second");
  run(quiet, "quiet");
  loop.pass(1s);
  EXPECT_THAT(started, testing::ElementsAre(Pair("first", 0ms), Pair("quiet", 100ms),
                                            Pair("second", 180ms)));
}

TEST_F(LoopTurnsTest, ATenantThatIsAloneOnlyLetsTheLoopHaveATurn) {
  run(greedy, "first", 100ms);
  run(greedy, "second");
  EXPECT_EQ(started.size(), 1);
  loop.pass(0s);
  EXPECT_THAT(started.back(), Pair("second", 100ms));
}

TEST_F(LoopTurnsTest, WorkThatIsBegunGoesOnBeforeNewWork) {
  run(greedy, "first", 100ms);
  turns.run(greedy, [this] {
    loop.spend(100ms);
    EXPECT_TRUE(turns.is_turn_over());
    run(greedy, "continued");
  });
  run(greedy, "new");
  loop.pass(1s);
  EXPECT_THAT(started, testing::ElementsAre(Pair("first", 0ms), Pair("continued", 200ms),
                                            Pair("new", 200ms)));
}

}  // namespace
}  // namespace hookspool
