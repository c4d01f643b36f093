#include "hookspool/core/records/rate.hpp"

#include "support/results.hpp"

namespace hookspool {
namespace {

TEST(Rate, IsReadAsPeopleWriteIt) {
  const std::vector<std::tuple<std::string, std::string, Duration>> cases{
      {"10/s", "10/s", 100ms},
      {"600 / MIN", "600/m", 100ms},
      {"3/10s", "3/10s", 3'333'334us},
      {"24/day", "24/d", 1h},
      {"1/250ms", "1/250ms", 250ms}};
  for (const auto& [typed, shown, interval] : cases) {
    const auto rate = must(Rate::parse(typed));
    EXPECT_EQ(rate.text(), shown);
    EXPECT_EQ(rate.interval(), interval);
    EXPECT_EQ(must(Rate::parse(shown)), rate);
  }
  for (const auto* text :
       {"10", "0/s", "1.5/s", "-1/s", "10/", "10/0s", "10/month", "10/ms", "1/2d"}) {
    EXPECT_THAT(detail_of(Rate::parse(text)), HasSubstr("is not a rate")) << text;
  }
}

}  // namespace
}  // namespace hookspool
