#include "hookspool/api/wrong_tokens.hpp"

#include <string_view>

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "support/results.hpp"

namespace hookspool {
namespace {

/// How many tokens the client may try at `now`, one after the other.
int tries_left(WrongTokens& tokens, std::string_view client, Duration now) {
  int count = 0;
  while (tokens.count(must(IpAddress::parse(client)), now) == 0s) ++count;
  return count;
}

TEST(WrongTokens, AllowsTwentyAtOnceAndThenOneInThreeSeconds) {
  WrongTokens tokens;
  EXPECT_EQ(tries_left(tokens, "192.0.2.1", 1h), 20);
  EXPECT_EQ(tokens.count(must(IpAddress::parse("192.0.2.1")), 1h + 1s), 2s);
  EXPECT_EQ(tries_left(tokens, "192.0.2.1", 1h + 7s), 2);
  EXPECT_EQ(tries_left(tokens, "192.0.2.1", 2h), 20);
}

TEST(WrongTokens, CountsEachAddressOfIpv4AndEachNetworkOfIpv6) {
  WrongTokens tokens;
  EXPECT_EQ(tries_left(tokens, "192.0.2.1", 0s), 20);
  EXPECT_EQ(tries_left(tokens, "192.0.2.2", 0s), 20);
  EXPECT_EQ(tries_left(tokens, "2001:db8:0:1::1", 0s), 20);
  EXPECT_EQ(tries_left(tokens, "2001:db8:0:1:ffff::2", 0s), 0);
  EXPECT_EQ(tries_left(tokens, "2001:db8:0:2::1", 0s), 20);
}

TEST(WrongTokens, ClientsBeyondTheTableShareOneAllowanceUntilThereIsRoom) {
  WrongTokens tokens;
  for (std::size_t client = 0; client < WrongTokens::most_clients; ++client) {
    const auto address = must(IpAddress::parse(fmt::format("2001:db8:{:x}::1", client)));
    ASSERT_EQ(tokens.count(address, 0s), 0s);
  }
  EXPECT_EQ(tries_left(tokens, "192.0.2.1", 0s), 20);
  EXPECT_EQ(tries_left(tokens, "192.0.2.2", 0s), 0);
  EXPECT_EQ(tries_left(tokens, "192.0.2.2", 3s), 20);
}

}  // namespace
}  // namespace hookspool
