#include "hookspool/core/budget/budget.hpp"

#include <string>
#include <vector>

#include "hookspool/core/budget/fair_line.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

/// Takes sockets one by one for as long as there is room, and returns how many.
std::size_t fill(Budget& budget) {
  std::size_t taken = 0;
  for (; budget.has_room(Resource::sockets, 1); ++taken) budget.take(Resource::sockets, 1);
  return taken;
}

TEST(Budget, ATenantThatIsAloneGetsAllButTheReserve) {
  Budgets budgets({.sockets = 300});
  EXPECT_EQ(fill(budgets.of("a")), 300);
  EXPECT_EQ(fill(budgets.of("b")), 75);
  EXPECT_EQ(fill(budgets.of("c")), 18);
}

TEST(Budget, TenantsThatAllWantMoreEndUpWithEqualParts) {
  Budgets budgets({.sockets = 700});
  Budget& early = budgets.of("a");
  Budget& late = budgets.of("b");
  fill(early);
  for (int round = 0; round < 2000; ++round) {
    early.give_back(Resource::sockets, 1);
    fill(late);
    fill(early);
    late.give_back(Resource::sockets, 1);
    fill(early);
    fill(late);
  }
  EXPECT_NEAR(static_cast<double>(early.held(Resource::sockets)), 400, 10);
  EXPECT_NEAR(static_cast<double>(late.held(Resource::sockets)), 400, 10);
}

TEST(Budget, AllTenantsTogetherStayWithinThePool) {
  Budgets budgets({.sockets = PoolSizes::within(400)});
  for (int tenant = 0; tenant < 100; ++tenant) fill(budgets.of(std::to_string(tenant)));
  EXPECT_EQ(budgets.held(Resource::sockets), 400);
}

TEST(Budget, ATenantThatIsOverItsLimitLeavesTheReserveToOthers) {
  Budgets budgets({.sockets = 300});
  budgets.of("stored").take(Resource::sockets, 5000);
  EXPECT_EQ(fill(budgets.of("b")), 75);
}

TEST(Budget, OnlyAnotherTenantsRecentActivityIsCompany) {
  Budgets budgets;
  Budget& tenant = budgets.of("a");
  tenant.note_activity(0s);
  budgets.of(Budgets::of_operator).note_activity(0s);
  EXPECT_FALSE(tenant.has_company(0s));
  budgets.of("b").note_activity(1s);
  tenant.note_activity(2s);
  EXPECT_TRUE(tenant.has_company(2s));
  EXPECT_FALSE(tenant.has_company(1min));
  EXPECT_FALSE(budgets.of(Budgets::of_operator).has_company(2s));
}

TEST(FairLine, TenantsTakeTurnsAndKeepTheirOrder) {
  FairLine<int> line;
  for (const int item : {1, 2, 3}) line.push("many", item);
  std::vector<int> order{must(line.pop())};
  line.push("few", 9);
  while (const auto item = line.pop()) order.push_back(*item);
  EXPECT_THAT(order, testing::ElementsAre(1, 9, 2, 3));
}

}  // namespace
}  // namespace hookspool
