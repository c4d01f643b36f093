#include "hookspool/net/client/private_network.hpp"

#include <string>
#include <utility>
#include <vector>

#include <gtest/gtest.h>

#include "hookspool/net/client/egress_guard.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

TEST(PrivateNetwork, HidesAnAddressWithItsPortOrPrefix) {
  for (const std::string address :
       {"10.1.2.3", "127.0.0.1:8080", "192.168.0.0/16", "::1", "[fd00::7]:443", "[::1]", "fd00::/8",
        "fe80::1%eth0", "::ffff:10.1.2.3", "64:ff9b::a01:203", "fd00:1:2:3:4:5:6:7:443"}) {
    EXPECT_EQ(hide_private_network(address), "[private address]");
    EXPECT_EQ(hide_private_network("To " + address + ": no."), "To [private address]: no.");
    EXPECT_EQ(hide_private_network("To " + address + "."), "To [private address].");
    EXPECT_EQ(hide_private_network("(" + address + ")"), "([private address])");
  }
  EXPECT_EQ(hide_private_network("From http://10.0.0.1:81/token, host:10.0.0.2"),
            "From http://[private address]/token, host:[private address]");
}

TEST(PrivateNetwork, KeepsTimesVersionsAndPublicAddresses) {
  for (const std::string text :
       {"", "At 2026-05-11T10:23:45.123Z, or 10:23:45.", "hookspool/10.0.1 v10.0.0.1 1.10.0.0.1",
        "Cannot connect to 93.184.216.34:443: Connection refused.", "[2606:4700::1111]:443",
        "::ffff:93.184.216.34", "std::bad_alloc", "error:0A000086:SSL routines::bad length",
        "AB:CD:EF:01:23:45:67:89:AB:CD:EF:01", "Cannot look up shop.test: Domain name not found.",
        "[private address]"}) {
    EXPECT_EQ(hide_private_network(text), text);
  }
}

TEST(PrivateNetwork, LeavesABlockedAddressToTheOperator) {
  for (const auto* address : {"10.1.2.3", "fd00::", "fd00::7"}) {
    const auto verdict = EgressGuard({}).check_address(must(IpAddress::parse(address)), true);
    EXPECT_EQ(hide_private_network(verdict.error().detail),
              "[private address] is not a public address. The operator decides which private "
              "networks deliveries may go to.");
  }
}

TEST(PrivateNetwork, ACustomerIsNotToldToUseAFlag) {
  const auto refusal = [](std::string_view address) {
    const auto verdict = EgressGuard({}).check_address(must(IpAddress::parse(address)), false);
    return without_advice_on_flags(verdict.error().detail);
  };
  EXPECT_EQ(refusal("11.0.0.1"), "Plain http:// goes only to loopback. Use https://.");
  EXPECT_EQ(refusal("10.1.2.3"),
            "10.1.2.3 is not a public address. The operator decides which private networks "
            "deliveries may go to.");
}

TEST(PrivateNetwork, DoesNotNameTheProxy) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"Cannot connect to 93.184.216.34:3128: Connection refused. That is the proxy.",
       "Cannot connect to the proxy: Connection refused."},
      {"Timed out while connecting to [2606:4700::1]:3128. That is the proxy.",
       "Timed out while connecting to the proxy."},
      {"Cannot look up squid.corp: Domain name not found. That is the proxy.",
       "Cannot look up the proxy: Domain name not found."},
      {"Cannot connect to 93.184.216.34:3128: Connection refused. Timed out while connecting to "
       "93.184.216.35:3128. That is the proxy.",
       "Cannot connect to the proxy: Connection refused. Timed out while connecting to the proxy."},
      {R"(The proxy http://squid.corp answered 403. The proxy's page says: "By squid.corp" More.)",
       "The proxy answered 403. More."},
      {R"(The proxy http://squid.corp answered 403. The proxy's page says: "By squid.co)",
       "The proxy answered 403."},
      {"Timed out while looking up squid.corp. That is the proxy.",
       "Timed out while looking up the proxy."},
      {"Timed out while the proxy http://squid.corp:3128 connected to shop.test.",
       "Timed out while the proxy connected to shop.test."},
      {"The proxy http://[fd00::1]:3128 gave no HTTP answer.", "The proxy gave no HTTP answer."},
      {"The proxy http://squid.corp answered 403 when asked for shop.test.",
       "The proxy answered 403 when asked for shop.test."},
  };
  const std::string before = "No OAuth2 token came from https://login.test. ";
  for (const auto& [stored, shown] : cases) {
    EXPECT_EQ(hide_private_network(stored), shown);
    EXPECT_EQ(hide_private_network(before + stored), before + shown);
  }
}

TEST(PrivateNetwork, CutsTheCauseThatLibpqGives) {
  EXPECT_EQ(
      hide_private_network(R"(PostgreSQL cannot be reached: connection to server at "db.corp")"
                           R"( (10.0.0.5), port 5432 failed: FATAL:  no role "erp".)"),
      "PostgreSQL cannot be reached.");
  EXPECT_EQ(hide_private_network("Not stored. The connection to PostgreSQL was lost: db.corp."),
            "Not stored. The connection to PostgreSQL was lost.");
  EXPECT_EQ(
      hide_private_network("PostgreSQL reports an error: full. PostgreSQL adds: See db.corp."),
      "PostgreSQL reports an error: full.");
}

// At this size, quadratic work would run into the test's time limit.
TEST(PrivateNetwork, TakesLongTextsOfAnyShape) {
  for (const std::string piece : {"1.", "a:", ":", ".", "1..", "[", "::1 ", " That is the proxy.",
                                  "the proxy http://", "Cannot look up "}) {
    std::string text;
    while (text.size() < 500'000) text += piece;
    EXPECT_FALSE(hide_private_network(text).empty());
  }
}

}  // namespace
}  // namespace hookspool
