#include "hookspool/net/client/egress_guard.hpp"

#include "support/results.hpp"

// The guard is a pure function. Nothing here opens a socket or looks up a name.
namespace hookspool {
namespace {

EgressGuard guard(std::initializer_list<std::string_view> allowed = {}, bool allow_http = false) {
  EgressGuard::Policy policy{.allow_http = allow_http};
  for (const auto network : allowed)
    policy.allowed_networks.push_back(must(Network::parse(network)));
  return EgressGuard(policy);
}

Result<> verdict(const EgressGuard& judge, std::string_view address, bool tls = true) {
  return judge.check_address(must(IpAddress::parse(address)), tls);
}

Result<> registration(const EgressGuard& judge, std::string_view url) {
  return judge.check_url(must(Url::parse(url)));
}

TEST(EgressGuard, RefusesBothEndsOfEveryBlockThatIsNotPublic) {
  for (const auto* address : {"0.0.0.0",
                              "0.255.255.255",
                              "10.0.0.0",
                              "10.255.255.255",
                              "100.64.0.0",
                              "100.127.255.255",
                              "127.0.0.1",
                              "127.255.255.255",
                              "168.63.129.16",
                              "169.254.0.0",
                              "169.254.169.254",
                              "172.16.0.0",
                              "172.31.255.255",
                              "192.0.0.192",
                              "192.0.2.1",
                              "192.88.99.1",
                              "192.168.0.0",
                              "192.168.255.255",
                              "198.18.0.0",
                              "198.19.255.255",
                              "198.51.100.1",
                              "203.0.113.1",
                              "224.0.0.1",
                              "240.0.0.1",
                              "255.255.255.255",
                              "::",
                              "::1",
                              "100::1",
                              "fc00::1",
                              "fd00:ec2::254",
                              "fe80::1",
                              "fec0::1",
                              "ff02::1",
                              "2001:db8::1",
                              "3fff::1"}) {
    EXPECT_EQ(error_of(verdict(guard(), address)).code, Code::destination_refused) << address;
  }
}

TEST(EgressGuard, SeesThroughIpv4InsideIpv6) {
  for (const auto* address :
       {"::ffff:127.0.0.1", "::ffff:a9fe:a9fe", "::10.0.0.1", "64:ff9b::10.0.0.1", "64:ff9b:1::1",
        "2002:7f00:1::", "2001:0:7f00:1::"}) {
    EXPECT_FALSE(verdict(guard(), address)) << address;
  }
  EXPECT_TRUE(verdict(guard(), "64:ff9b::11.0.0.1"));
}

TEST(EgressGuard, AllowsTheNeighboursOfThoseBlocks) {
  for (const auto* address :
       {"1.0.0.0", "9.255.255.255", "11.0.0.0", "100.63.255.255", "100.128.0.0", "126.255.255.255",
        "128.0.0.0", "169.253.255.255", "169.255.0.0", "172.15.255.255", "172.32.0.0",
        "192.167.255.255", "192.169.0.0", "198.17.255.255", "198.20.0.0", "223.255.255.255",
        "2001:200::1", "2003::1", "2a00::1"}) {
    EXPECT_TRUE(verdict(guard(), address)) << address;
  }
}

TEST(EgressGuard, AllowsANamedNetworkAndNoMore) {
  const auto judge = guard({"10.20.0.0/16", "fd00::/8"});
  EXPECT_TRUE(verdict(judge, "10.20.3.4"));
  EXPECT_TRUE(verdict(judge, "fd12::1"));
  EXPECT_FALSE(verdict(judge, "127.0.0.1"));
  EXPECT_THAT(detail_of(verdict(judge, "10.21.0.1")), HasSubstr("--allow-net 10.21.0.1/32"));
}

TEST(EgressGuard, SendsPlainHttpOnlyToLoopbackUnlessAllowed) {
  const auto judge = guard({"127.0.0.0/8", "::1", "10.0.0.0/8"});
  EXPECT_TRUE(verdict(judge, "127.0.0.1", false));
  EXPECT_TRUE(verdict(judge, "::1", false));
  EXPECT_THAT(detail_of(verdict(judge, "10.0.0.1", false)), HasSubstr("--allow-http"));
  EXPECT_THAT(detail_of(verdict(judge, "11.0.0.1", false)), HasSubstr("--allow-http"));
  EXPECT_TRUE(verdict(guard({}, true), "11.0.0.1", false));
  EXPECT_FALSE(verdict(guard({}, true), "10.0.0.1", false));
}

TEST(EgressGuard, JudgesAtRegistrationWhatTheUrlAloneShows) {
  EXPECT_FALSE(registration(guard(), "https://10.0.0.1/"));
  EXPECT_FALSE(registration(guard(), "https://[::ffff:10.0.0.1]/"));
  EXPECT_FALSE(registration(guard(), "http://receiver.test/"));
  EXPECT_TRUE(registration(guard({}, true), "http://receiver.test/"));
  EXPECT_TRUE(registration(guard(), "https://receiver.test/"));
  EXPECT_TRUE(registration(guard(), "http://localhost/"));
}

}  // namespace
}  // namespace hookspool
