// SQLite's rules are written in C++, and PostgreSQL's in PL/pgSQL. These tests give both the same
// random calls, and compare every answer. HOOKSPOOL_TEST_COMPARISON_SEEDS makes the run longer.

#include <array>
#include <set>
#include <string_view>

#include "random_run.hpp"
#include "store_pair.hpp"
#include "support/effort.hpp"

namespace hookspool::comparison {
namespace {

constexpr int steps_per_seed = 150;

struct Listed {
  KnownDifference difference;
  std::string_view description;
  /// A part of the mismatch's message.
  std::string_view shows_as;
};

/// The differences that are known, and not yet mended. The comparison steers round them.
constexpr auto known_differences = std::to_array<Listed>({
    {KnownDifference::late_success,
     "An attempt succeeds after its delivery has failed. SQLite ends the exception and drops the "
     "notice. PostgreSQL keeps both, for a delivery that has succeeded.",
     "all deliveries"},
    {KnownDifference::announced_twice,
     "A failure is announced that is no longer waiting for that. PostgreSQL answers `conflict` "
     "and stores nothing, as the interface says. SQLite stores the notices.",
     "announced or retried"},
    {KnownDifference::equally_old,
     "`read_oldest` gives deliveries that were first due at the same time in different orders.",
     "read_oldest"},
});

std::set<KnownDifference> all_known() {
  std::set<KnownDifference> all;
  for (const auto& listed : known_differences) all.insert(listed.difference);
  return all;
}

void run_seeds(int count, const std::set<KnownDifference>& avoided) {
  for (int seed = 1; seed <= count; ++seed)
    run_randomly(static_cast<std::uint32_t>(seed), steps_per_seed, avoided);
}

TEST(BothStores, GiveTheSameAnswers) {
  EXPECT_NO_THROW(run_seeds(effort("HOOKSPOOL_TEST_COMPARISON_SEEDS", 3), all_known()));
}

// This shows that the comparison can fail, and it keeps a mended difference from staying listed.
TEST(BothStores, StillDifferWhereTheListSays) {
  for (const auto& listed : known_differences) {
    auto avoided = all_known();
    avoided.erase(listed.difference);
    EXPECT_THAT([&] { run_seeds(20, avoided); },
                testing::ThrowsMessage<Mismatch>(HasSubstr(std::string(listed.shows_as))))
        << "If this has been mended, take it off the list: " << listed.description;
  }
}

}  // namespace
}  // namespace hookspool::comparison
