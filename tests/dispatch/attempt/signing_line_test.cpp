#include "hookspool/dispatch/attempt/signing_line.hpp"

#include <string>
#include <vector>

#include "support/fake_loop.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

TEST(SigningLine, RestsAsLongAsItHasWorkedEvenIfTheNextTaskComesLater) {
  FakeLoop loop;
  SigningLine line(loop);
  std::vector<Duration> starts;
  const auto sign = [&] {
    starts.push_back(loop.uptime());
    loop.spend(8ms);
  };
  line.join("a", sign);
  line.join("a", sign);
  EXPECT_THAT(starts, IsEmpty());
  loop.pass(25ms);
  line.join("a", sign);
  loop.pass(75ms);
  line.join("a", sign);
  loop.pass(0s);
  EXPECT_THAT(starts, ElementsAre(0ms, 16ms, 32ms, 100ms));
}

TEST(SigningLine, LetsTenantsTakeTurns) {
  FakeLoop loop;
  SigningLine line(loop);
  std::string order;
  for (const auto* tenant : {"a", "a", "a", "b"})
    line.join(tenant, [&order, tenant] { order += tenant; });
  loop.pass(0s);
  EXPECT_EQ(order, "abaa");
}

}  // namespace
}  // namespace hookspool
