#include "random_run.hpp"
#include "store_pair.hpp"
#include "support/effort.hpp"

namespace hookspool::comparison {
namespace {
TEST(BothStores, GiveTheSameAnswers) {
  for (int seed = effort("FIRST", 1); seed <= effort("COMPARISON_SEEDS", 3); ++seed) {
    try {
      run_randomly(static_cast<std::uint32_t>(seed), 150,
                   {KnownDifference::late_success, KnownDifference::announced_twice});
    } catch (const Mismatch& m) {
      ADD_FAILURE() << m.what();
    }
  }
}
}  // namespace
}  // namespace hookspool::comparison
