#include "hookspool/intake/subscriptions.hpp"

#include <fnmatch.h>

#include "support/properties.hpp"
#include "support/records.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

TEST(Pattern, AStarStandsForAnyText) {
  EXPECT_TRUE(pattern_matches("order.*", "order.shipped"));
  EXPECT_TRUE(pattern_matches("order.*", "order.item.added"));
  EXPECT_TRUE(pattern_matches("*.failed", "job.failed"));
  EXPECT_FALSE(pattern_matches("order.*", "order"));
  EXPECT_FALSE(pattern_matches("order.*", "orders.shipped"));
  EXPECT_FALSE(pattern_matches("order", "order.shipped"));
  EXPECT_FALSE(pattern_matches("order.*", "Order.shipped"));
}

TEST(Subscriptions, GiveEachEndpointOnceOldestFirst) {
  Subscriptions subscriptions;
  const auto twice = sample_endpoint(2, {"order.*", "order.shipped"});
  subscriptions.add(sample_endpoint(3));
  subscriptions.add(twice);
  subscriptions.add(sample_endpoint(1, {"invoice.*"}));
  EXPECT_THAT(subscriptions.match("order.shipped"), ElementsAre(twice.id, numbered<EndpointId>(3)));

  subscriptions.remove(twice);
  EXPECT_THAT(subscriptions.match("order.shipped"), ElementsAre(numbered<EndpointId>(3)));
}

RC_GTEST_PROP(Subscriptions, AgreeWithTheShellsMatching, ()) {
  const auto text_of = [](std::string alphabet) {
    const auto length = *rc::gen::inRange<std::size_t>(1, 6);
    return *rc::gen::container<std::string>(length, rc::gen::elementOf(std::move(alphabet)));
  };
  const auto type = text_of("ab.");
  Subscriptions subscriptions;
  std::vector<EndpointId> expected;
  for (int number = 0; number < 20; ++number) {
    const auto endpoint = sample_endpoint(number, {text_of("ab.**")});
    subscriptions.add(endpoint);
    if (fnmatch(endpoint.events.front().c_str(), type.c_str(), 0) == 0)
      expected.push_back(endpoint.id);
  }
  RC_ASSERT(subscriptions.match(type) == expected);
}

}  // namespace
}  // namespace hookspool
