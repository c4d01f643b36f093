#include "hookspool/schedule/throttle.hpp"

#include "support/records.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

class ThrottleTest : public testing::Test {
 protected:
  ThrottleTest() { throttle.set_policy({.max_concurrency = 20, .url = "a"}); }

  /// Fills the window, ends every request with `signal`, and returns how many there were.
  std::size_t round(ReceiverSignal signal) {
    const auto count = throttle.max_in_flight();
    for (std::size_t i = 0; i < count; ++i) throttle.start(now);
    for (std::size_t i = 0; i < count; ++i) throttle.finish({.signal = signal}, now);
    return count;
  }

  std::vector<std::size_t> rounds(int count, ReceiverSignal signal) {
    std::vector<std::size_t> sizes;
    while (count-- > 0) sizes.push_back(round(signal));
    return sizes;
  }

  void suspend() {
    while (!throttle.is_suspended()) round(ReceiverSignal::trouble);
  }

  Throttle throttle;
  Duration now = 1h;
};

TEST_F(ThrottleTest, TheWindowDoublesUntilTroubleAndThenGrowsByOne) {
  EXPECT_THAT(rounds(5, ReceiverSignal::success), ElementsAre(4, 8, 16, 20, 20));
  EXPECT_EQ(round(ReceiverSignal::trouble), 20);
  throttle.start(now);
  throttle.finish({.signal = ReceiverSignal::refusal}, now);
  EXPECT_THAT(rounds(2, ReceiverSignal::refusal), ElementsAre(4, 4))
      << "20 in a row suspended it, and it starts afresh";
  EXPECT_THAT(rounds(2, ReceiverSignal::success), ElementsAre(4, 8));
  EXPECT_EQ(round(ReceiverSignal::trouble), 16);
  EXPECT_THAT(rounds(3, ReceiverSignal::success), ElementsAre(8, 9, 10));
}

TEST_F(ThrottleTest, TwentyFailuresInARowSuspendIt) {
  EXPECT_THAT(rounds(15, ReceiverSignal::trouble),
              ElementsAre(4, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1));
  EXPECT_FALSE(throttle.is_suspended());
  round(ReceiverSignal::none);
  round(ReceiverSignal::trouble);
  EXPECT_TRUE(throttle.is_suspended());
}

TEST_F(ThrottleTest, ProbesSlowDownUntilTheFirstSignOfLife) {
  suspend();
  std::vector<Duration> waits;
  for (int i = 0; i < 6; ++i) {
    waits.push_back(throttle.next_start() - now);
    now = throttle.next_start();
    EXPECT_EQ(round(ReceiverSignal::trouble), 1);
  }
  EXPECT_THAT(waits, ElementsAre(5s, 10s, 20s, 40s, 60s, 60s));
  round(ReceiverSignal::refusal);
  EXPECT_EQ(throttle.max_in_flight(), 4);
  EXPECT_LE(throttle.next_start(), now);
}

TEST_F(ThrottleTest, AChangeProbesAtOnceAndANewUrlStartsAfresh) {
  suspend();
  throttle.set_policy({.max_concurrency = 20, .url = "a"});
  EXPECT_TRUE(throttle.is_suspended());
  EXPECT_LE(throttle.next_start(), now);
  throttle.set_policy({.max_concurrency = 20, .url = "b"});
  EXPECT_EQ(throttle.standing(), Standing::untried);
}

TEST_F(ThrottleTest, ARateIsPacedEvenlyAndLateTimersDoNotSlowIt) {
  throttle.set_policy({.max_concurrency = 20, .rate_limit = must(Rate::parse("600/m"))});
  throttle.start(now);
  throttle.start(now + 101ms);
  EXPECT_EQ(throttle.next_start(), now + 200ms);
  throttle.start(now + 1h);
  EXPECT_EQ(throttle.next_start(), now + 1h + 100ms) << "a pause saves up no burst";
  throttle.start(now + 2h);
  throttle.finish({.signal = ReceiverSignal::unsent}, now + 2h);
  EXPECT_EQ(throttle.next_start(), now + 1h + 100ms);
}

TEST(ReceiverSignal, IsTroubleOnlyWhenTheReceiverIsAwayOrOverloaded) {
  EXPECT_EQ(signal_of(std::nullopt, false), ReceiverSignal::trouble);
  for (const int status : {429, 502, 503, 504, 508, 509, 514, 520, 521, 522,
                           523, 524, 525, 526, 527, 529, 530, 531, 598, 599})
    EXPECT_EQ(signal_of(status, false), ReceiverSignal::trouble);
  for (const int status : {301, 404, 500, 501, 505, 511, 600})
    EXPECT_EQ(signal_of(status, false), ReceiverSignal::refusal);
  EXPECT_EQ(signal_of(503, true), ReceiverSignal::success);
}

TEST(RetryAfter, IsSecondsOrADateAndAtMostADay) {
  const std::vector<std::pair<std::string, Duration>> cases{
      {"120", 120s},
      {" 1.5 ", 2s},
      {"999999999", 24h},
      {std::string(40, '9'), 24h},
      {"Mon, 11 May 2026 10:25:45 GMT", 2min},
      {"Monday, 11-May-26 10:25:45 GMT", 2min},
      {"Mon May 11 10:25:45 2026", 2min},
      {"Fri, 01 Jan 2100 00:00:00 GMT", 24h},
      {"Thu, 01 Jan 1970 00:00:00 GMT", 0s},
      {"soon", 0s},
      {"-5", 0s},
      {"5 minutes", 0s},
      {"", 0s}};
  for (const auto& [header, wait] : cases) {
    EXPECT_EQ(retry_after(429, header, sample_time), wait) << header;
    EXPECT_EQ(retry_after(503, header, sample_time), wait) << header;
    EXPECT_EQ(retry_after(521, header, sample_time), wait) << header;
    EXPECT_EQ(retry_after(500, header, sample_time), 0s) << header;
  }
}

}  // namespace
}  // namespace hookspool
