#include "hookspool/schedule/ladder.hpp"

#include <array>

#include <gtest/gtest.h>

namespace hookspool {
namespace {

constexpr std::array<Duration, 2> default_waits{1min, 24h};

TEST(Ladder, GivesEachWaitThenEnds) {
  EXPECT_EQ(Ladder(default_waits).wait_after(0), 0s);
  EXPECT_EQ(Ladder(default_waits).wait_after(1), 1min);
  EXPECT_EQ(Ladder(default_waits).wait_after(2), 24h);
  EXPECT_EQ(Ladder(default_waits).wait_after(3), std::nullopt);
}

TEST(Ladder, WithoutWaitsIsOneAttempt) {
  EXPECT_EQ(Ladder({}).wait_after(1), std::nullopt);
}

TEST(Ladder, JitterAddsUpToATenth) {
  EXPECT_EQ(Ladder(default_waits).wait_after(1, 0.5), 63s);
  EXPECT_EQ(Ladder(default_waits).wait_after(1, 1.0), 66s);
}

}  // namespace
}  // namespace hookspool
