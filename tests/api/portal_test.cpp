#include "hookspool/api/portal.hpp"

#include <string>
#include <string_view>

#include <gtest/gtest.h>

namespace hookspool {
namespace {

std::string address_on(std::string_view listener, std::string_view host, bool is_admin = false) {
  return public_address(
      {}, {.address = SocketAddress::parse(listener).value(), .is_asked_listener = is_admin}, host);
}

TEST(PublicAddress, IsTheSettingIfThereIsOne) {
  const Portal portal{.url = Url::parse("https://example.com/webhooks/").value()};
  EXPECT_EQ(public_address(portal, {}, "internal:8471"), "https://example.com/webhooks/");
  EXPECT_EQ(portal.prefix(), "/webhooks");
}

TEST(PublicAddress, IsOtherwiseThePortalListeners) {
  EXPECT_EQ(address_on("192.0.2.7:8472", "hooks.example:8471"), "http://192.0.2.7:8472/");
}

TEST(PublicAddress, TakesTheHostFromTheRequestIfTheListenerIsOnEveryAddress) {
  EXPECT_EQ(address_on("0.0.0.0:8472", "hooks.example:8471"), "http://hooks.example:8472/");
  EXPECT_EQ(address_on("[::]:8472", "[2001:db8::1]:8471"), "http://[2001:db8::1]:8472/");
}

TEST(PublicAddress, IsTheAdminListenerAsItWasCalledIfThereIsNoOther) {
  EXPECT_EQ(address_on("127.0.0.1:8471", "hooks.example", true), "http://hooks.example/");
  EXPECT_EQ(address_on("127.0.0.1:8471", "", true), "http://127.0.0.1:8471/");
}

}  // namespace
}  // namespace hookspool
