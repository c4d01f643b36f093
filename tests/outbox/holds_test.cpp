#include "../../src/outbox/holds.hpp"

#include <gmock/gmock.h>

namespace hookspool::outbox {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

constexpr Holds::Moment start{1h};

TEST(Holds, LeaveATenantOutUntilItsWaitIsOver) {
  Holds holds;
  EXPECT_EQ(holds.next_release(), Holds::Moment::max());
  holds.hold_tenant("acme", 3s, start);
  EXPECT_EQ(holds.next_release(), start + 3s);
  holds.release(start + 2999ms);
  EXPECT_THAT(holds.tenants(), ElementsAre("acme"));
  holds.release(start + 3s);
  EXPECT_THAT(holds.tenants(), IsEmpty());
}

TEST(Holds, LetAQuotaRefillForManyRows) {
  Holds holds;
  holds.hold_tenant("acme", 10ms, start);
  EXPECT_EQ(holds.next_release(), start + 500ms);
}

TEST(Holds, TryAgainSoonInCaseTheQuotaWasRaised) {
  Holds holds;
  holds.hold_tenant("acme", 24h, start);
  EXPECT_EQ(holds.next_release(), start + 5s);
}

TEST(Holds, ReportABacklogAsOneHold) {
  Holds holds;
  EXPECT_TRUE(holds.hold_tenant("acme", 1s, start));
  holds.release(start + 1s);
  EXPECT_FALSE(holds.hold_tenant("acme", 1s, start + 1s));
  holds.release(start + 2s);
  EXPECT_THAT(holds.reported_tenants(), ElementsAre("acme"));
  holds.release(start + 4s);
  EXPECT_THAT(holds.reported_tenants(), IsEmpty());
  EXPECT_TRUE(holds.hold_tenant("acme", 1s, start + 4s));
}

TEST(Holds, StayWhileTheReaderFindsMoreButNotForEver) {
  Holds holds;
  for (int step = 0; step < 120; ++step) {
    holds.release(start + step * 100ms);
    holds.hold_key(step, start + step * 100ms);
  }
  EXPECT_EQ(holds.keys().size(), 120);
  holds.release(start + 12s);
  EXPECT_THAT(holds.keys(), IsEmpty());
}

}  // namespace
}  // namespace hookspool::outbox
