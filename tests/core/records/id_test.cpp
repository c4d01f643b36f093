#include "hookspool/core/records/id.hpp"

#include "support/records.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

TEST(Id, HasAFixedText) {
  // Stored ids are two integers, so this form must never change.
  const EventId id{{.tick = 33, .salt = 31}};
  EXPECT_EQ(id.text(), "evt_0000000001100000000000z");
  EXPECT_EQ(EventId::parse("evt_0000000001100000000000z"), id);
  EXPECT_EQ(EventId::parse("EVT_0000000001100000000000Z"), id);
}

TEST(Id, IsNotReadAsAnotherKindOrFromOtherText) {
  EXPECT_FALSE(DeliveryId::parse("evt_0000000001100000000000z"));
  EXPECT_FALSE(EventId::parse("evt_0000000001100000000000"));
  EXPECT_FALSE(EventId::parse("evt_0000000001100000000000u"));
}

TEST(IdSource, AscendsInTextWhateverTheClockDoes) {
  IdSource ids(0, 1);
  std::string last;
  for (const Time now : {sample_time, sample_time, sample_time - 5h, sample_time + 1h}) {
    const EventId id{ids.next(now)};
    EXPECT_GT(id.text(), last);
    EXPECT_GE(id.tick, now.time_since_epoch().count());
    EXPECT_EQ(EventId::parse(id.text()), id);
    last = id.text();
  }
}

TEST(IdSource, GoesOnAfterTheStoredTick) {
  const auto stored = (sample_time + 1h).time_since_epoch().count();
  EXPECT_EQ(IdSource(stored, 1).next(sample_time).tick, stored + 1);
}

TEST(IdSource, DiffersBetweenInstallations) {
  EXPECT_NE(IdSource(0, 1).next(sample_time), IdSource(0, 2).next(sample_time));
}

}  // namespace
}  // namespace hookspool
