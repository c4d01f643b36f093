#include "hookspool/core/time.hpp"

#include "support/properties.hpp"
#include "support/records.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

TEST(Duration, ReadsEachUnitAndSums) {
  EXPECT_EQ(must(parse_duration("250ms")), 250ms);
  EXPECT_EQ(must(parse_duration("10s")), 10s);
  EXPECT_EQ(must(parse_duration("5m")), 5min);
  EXPECT_EQ(must(parse_duration("6h")), 6h);
  EXPECT_EQ(must(parse_duration("30d")), 720h);
  EXPECT_EQ(must(parse_duration(" 1h 30m ")), 90min);
}

TEST(Duration, RefusesWhatIsAmbiguousOrTooLong) {
  for (const auto* text : {"", "10", "s", "-1s", "1.5s", "1M", "5 minutes", "1s1"}) {
    EXPECT_THAT(detail_of(parse_duration(text)), HasSubstr("whole number and a unit")) << text;
  }
  EXPECT_THAT(detail_of(parse_duration("99999999999d")), HasSubstr("too long"));
}

TEST(Duration, IsWrittenInTheLargestUnit) {
  EXPECT_EQ(format_duration(0s), "0s");
  EXPECT_EQ(format_duration(1500ms), "1500ms");
  EXPECT_EQ(format_duration(60s), "1m");
  EXPECT_EQ(format_duration(24h), "24h");
  EXPECT_EQ(format_duration(720h), "30d");
}

TEST(Time, ReadsOneInstantInEverySpelling) {
  for (const auto* text :
       {"2026-05-11T10:23:45Z", "2026-05-11 10:23:45z", "2026-05-11T12:23:45+02:00",
        "2026-05-11 05:23:45 -0500", "2026-05-11 12:23:45+02", "2026-05-11 10:23:45 UTC",
        "/Date(1778495025000)/", "/Date(1778495025000+0200)/", "1778495025"}) {
    EXPECT_EQ(must(parse_time(text)), sample_time) << text;
  }
  EXPECT_EQ(must(parse_time("2026-05-11T12:23:45.1234567+02:00")), sample_time + 123456us);
  EXPECT_EQ(must(parse_time("1778495025.5")), sample_time + 500ms);
}

TEST(Time, AsksForAMissingZone) {
  EXPECT_THAT(detail_of(parse_time("2026-05-11T10:23:45")), HasSubstr("no time zone"));
}

TEST(Time, RefusesWhatIsNoInstant) {
  // The last two are a date without dashes, and milliseconds.
  for (const auto* text : {"", "yesterday", "2026-05-11", "2026-02-30T00:00:00Z",
                           "2026-05-11T24:00:00Z", "2026-05-11T12:23:45 02:00",
                           "9999-12-31T23:00:00-05:00", "/Date()/", "20260511", "1778495025000"}) {
    EXPECT_THAT(detail_of(parse_time(text)), HasSubstr("is not a time")) << text;
  }
}

TEST(Time, IsWrittenWithTheDecimalsItNeeds) {
  EXPECT_EQ(format_time(sample_time), "2026-05-11T10:23:45Z");
  EXPECT_EQ(format_time(sample_time + 50ms), "2026-05-11T10:23:45.050Z");
  EXPECT_EQ(format_time(sample_time + 7us), "2026-05-11T10:23:45.000007Z");
  EXPECT_EQ(format_http_date(sample_time), "Mon, 11 May 2026 10:23:45 GMT");
  EXPECT_EQ(format_unix_seconds(sample_time + 999ms), "1778495025");
}

RC_GTEST_PROP(Time, ReadsWhatItWrites, ()) {
  const Time time(
      Duration(*rc::gen::inRange<std::int64_t>(-62'000'000'000'000'000, 250'000'000'000'000'000)));
  RC_ASSERT(must(parse_time(format_time(time))) == time);
}

}  // namespace
}  // namespace hookspool
