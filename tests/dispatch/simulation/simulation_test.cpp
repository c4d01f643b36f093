// HOOKSPOOL_TEST_SEEDS and HOOKSPOOL_TEST_FIRST_SEED choose the seeds. A run of one seed prints its
// story.

#include "dispatch/simulation/simulation.hpp"

#include <iostream>

#include "support/effort.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

int first_seed() {
  return effort("HOOKSPOOL_TEST_FIRST_SEED", 1);
}

int seed_count() {
  return effort("HOOKSPOOL_TEST_SEEDS", 24);
}

using Simulated = testing::TestWithParam<int>;

TEST_P(Simulated, EveryPromiseHolds) {
  std::string story;
  EXPECT_NO_THROW(simulate(static_cast<std::uint64_t>(GetParam()), story))
      << "Run it alone with HOOKSPOOL_TEST_SEEDS=1 HOOKSPOOL_TEST_FIRST_SEED=" << GetParam();
  if (seed_count() == 1) std::cout << story;
}

INSTANTIATE_TEST_SUITE_P(Seed, Simulated, testing::Range(first_seed(), first_seed() + seed_count()),
                         testing::PrintToStringParamName());

TEST(Simulation, ASeedTellsTheSameStoryEachTime) {
  std::string first;
  std::string second;
  simulate(1, first);
  simulate(1, second);
  EXPECT_THAT(first, HasSubstr(" to https://receiver"));
  EXPECT_TRUE(first == second);
}

}  // namespace
}  // namespace hookspool
