// SQLite's rules are written in C++, and PostgreSQL's in PL/pgSQL. These tests give both the same
// random calls, and compare every answer. HOOKSPOOL_TEST_COMPARISON_SEEDS makes the run longer.

#include "random_run.hpp"
#include "store_pair.hpp"
#include "support/effort.hpp"

namespace hookspool::comparison {
namespace {

constexpr int steps_per_seed = 150;

TEST(BothStores, GiveTheSameAnswers) {
  for (int seed = 1; seed <= effort("HOOKSPOOL_TEST_COMPARISON_SEEDS", 3); ++seed)
    ASSERT_NO_THROW(run_randomly(static_cast<std::uint32_t>(seed), steps_per_seed));
}

TEST(BothStores, AreCaughtIfTheyDiffer) {
  StorePair stores;
  int calls = 0;
  const auto add_another_tenant = [&](Store& store, LogReader&) {
    must(store.apply({.tenants = {{.id = std::to_string(++calls), .secret = Secret("s")}}}));
    return store.recover();
  };
  EXPECT_THAT([&] { std::ignore = stores.ask("recover", add_another_tenant); },
              testing::ThrowsMessage<Mismatch>(HasSubstr("recover")));
}

}  // namespace
}  // namespace hookspool::comparison
