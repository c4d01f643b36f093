#include "hookspool/net/server/memory_budget.hpp"

#include <memory>

#include <gtest/gtest.h>

namespace hookspool {
namespace {

class MemoryBudgetTest : public testing::Test {
 protected:
  std::unique_ptr<MemoryBudget::Claim> claim(std::size_t bytes, std::string_view tenant = "a") {
    return std::make_unique<MemoryBudget::Claim>(*budget, tenants->of(tenant), bytes,
                                                 [this, bytes] { woken.push_back(bytes); });
  }

  std::shared_ptr<Budgets> tenants = std::make_shared<Budgets>(PoolSizes{.large_bodies = 10});
  std::shared_ptr<MemoryBudget> budget =
      std::make_shared<MemoryBudget>(tenants, Resource::large_bodies);
  std::vector<std::size_t> woken;
};

TEST_F(MemoryBudgetTest, GrantsInTheOrderOfAsking) {
  auto first = claim(6);
  const auto second = claim(7);
  const auto third = claim(3);
  EXPECT_TRUE(first->is_granted());
  EXPECT_FALSE(third->is_granted()) << "it would fit, but the second would starve";
  first.reset();
  EXPECT_EQ(woken, (std::vector<std::size_t>{7, 3}));
}

TEST_F(MemoryBudgetTest, AClaimThatGivesUpLetsTheNextIn) {
  const auto first = claim(6);
  auto second = claim(7);
  const auto third = claim(4);
  second.reset();
  EXPECT_TRUE(third->is_granted());
  EXPECT_FALSE(claim(1)->is_granted());
}

TEST_F(MemoryBudgetTest, ATenantsLineHoldsUpNoOtherTenant) {
  const auto all = claim(10);
  const auto waiting = claim(1);
  EXPECT_FALSE(waiting->is_granted());
  EXPECT_TRUE(claim(8, "b")->is_granted());
}

TEST_F(MemoryBudgetTest, TakesWhatIsLargerThanItselfAlone) {
  auto small = claim(1);
  const auto huge = claim(99);
  EXPECT_FALSE(huge->is_granted());
  small.reset();
  EXPECT_TRUE(huge->is_granted());
  EXPECT_FALSE(claim(1)->is_granted());
}

}  // namespace
}  // namespace hookspool
