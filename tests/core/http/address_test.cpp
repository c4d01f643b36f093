#include "hookspool/core/http/address.hpp"

#include "support/results.hpp"

namespace hookspool {
namespace {

bool holds(std::string_view network, std::string_view address) {
  return must(Network::parse(network)).contains(must(IpAddress::parse(address)));
}

TEST(IpAddress, IsOneValueInBothSpellings) {
  EXPECT_EQ(IpAddress::parse("::ffff:127.0.0.1"), IpAddress::parse("127.0.0.1"));
  EXPECT_EQ(must(IpAddress::parse("::ffff:7f00:1")).text(), "127.0.0.1");
}

TEST(Network, EndsAtItsPrefix) {
  EXPECT_TRUE(holds("172.16.0.0/12", "172.31.255.255"));
  EXPECT_FALSE(holds("172.16.0.0/12", "172.32.0.0"));
  EXPECT_TRUE(holds("10.1.2.3/8", "10.200.0.1"));
  EXPECT_TRUE(holds("10.1.2.3", "10.1.2.3"));
  EXPECT_FALSE(holds("10.1.2.3", "10.1.2.4"));
  EXPECT_TRUE(holds("fc00::/7", "fdff::1"));
  EXPECT_FALSE(holds("fc00::/7", "fe00::1"));
}

TEST(Network, HoldsOneFamilyOnly) {
  EXPECT_FALSE(holds("::/0", "10.0.0.1"));
  EXPECT_FALSE(holds("0.0.0.0/0", "::1"));
}

TEST(Network, RefusesWhatIsNoBlock) {
  for (const auto* text : {"", "10.0.0.0/", "10.0.0.0/33", "10.0.0/8", "::/129", "lan"}) {
    EXPECT_THAT(detail_of(Network::parse(text)), HasSubstr("10.20.0.0/16")) << text;
  }
}

TEST(SocketAddress, ReadsAnAddressAndAPort) {
  EXPECT_EQ(must(SocketAddress::parse("0.0.0.0:8470")).text(), "0.0.0.0:8470");
  EXPECT_EQ(must(SocketAddress::parse("[::1]:0")).text(), "[::1]:0");
  EXPECT_EQ(must(SocketAddress::parse("localhost:1")).text(), "127.0.0.1:1");
  for (const auto* text :
       {"8470", ":8470", "127.0.0.1", "127.0.0.1:65536", "::1:8470", "erp:8470"}) {
    EXPECT_FALSE(SocketAddress::parse(text)) << text;
  }
}

}  // namespace
}  // namespace hookspool
