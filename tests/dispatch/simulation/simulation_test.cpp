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

int seed_count(int usual) {
  return effort("HOOKSPOOL_TEST_SEEDS", usual);
}

auto seeds(int usual_count) {
  return testing::Range(first_seed(), first_seed() + seed_count(usual_count));
}

void run_seed(void (*simulation)(std::uint64_t, std::string&), int seed) {
  std::string story;
  EXPECT_NO_THROW(simulation(static_cast<std::uint64_t>(seed), story))
      << "Run it alone with HOOKSPOOL_TEST_SEEDS=1 HOOKSPOOL_TEST_FIRST_SEED=" << seed;
  if (seed_count(0) == 1) std::cout << story;
}

using Simulated = testing::TestWithParam<int>;

TEST_P(Simulated, EveryPromiseHolds) {
  run_seed(simulate, GetParam());
}

INSTANTIATE_TEST_SUITE_P(Seed, Simulated, seeds(24), testing::PrintToStringParamName());

using SimulatedTenants = testing::TestWithParam<int>;

TEST_P(SimulatedTenants, AGreedyOneHoldsUpNoOther) {
  run_seed(simulate_tenants, GetParam());
}

INSTANTIATE_TEST_SUITE_P(Seed, SimulatedTenants, seeds(10), testing::PrintToStringParamName());

using SimulatedCluster = testing::TestWithParam<int>;

TEST_P(SimulatedCluster, EveryNodeActsOnEveryChange) {
  run_seed(simulate_cluster, GetParam());
}

INSTANTIATE_TEST_SUITE_P(Seed, SimulatedCluster, seeds(4), testing::PrintToStringParamName());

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
