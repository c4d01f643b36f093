#include "hookspool/core/http/unclear_url.hpp"

#include "support/results.hpp"

namespace hookspool {
namespace {

TEST(UnclearUrl, IsOneWhoseLoginWouldBeCutShort) {
  for (const auto* text : {"https://erp:2024#spring@orders.test/hook",
                           "https://erp:2024?spring@orders.test/hook",
                           "https://erp:2024/spring@orders.test/hook",
                           "https://erp:2024\\spring@orders.test/hook",
                           "https://erp:2024/spring@orders.test",
                           "https://erp:2024/spring@orders/hook",
                           "https://erp:2024/@orders.test/spring",
                           "https://erp:2024?a=spring@orders.test/hook",
                           "https://erp:2024/spring?x@orders.test/hook",
                           "https://erp:2024/spring#x@orders.test/hook",
                           "https://erp:12/05/spring@127.0.0.1:8080",
                           "https://erp:#spring@orders.test/hook",
                           "https://erp:/spring@orders.test/hook",
                           "https://erp:spring#1@orders.test/hook",
                           "https://erp:spring/1@orders.test/hook",
                           "https://erp:p@spring#1@orders.test/hook",
                           "https://erp:p@spring/1@orders.test/hook",
                           "https://erp:1/p@spring@orders.test/hook",
                           "https://bob@corp.test:2024#spring@orders.test/hook",
                           "https://john.doe:2024?spring@orders.test/hook",
                           "https://john.doe:2024/spring@orders.test/hook",
                           "https://corp\\erp:spring@orders.test/hook",
                           "https://corp/erp:spring@orders.test/hook",
                           "https://token#spring@orders.test/hook",
                           " HTTP://localhost:2024#spring@[::1]/ "}) {
    const auto verdict = check_url_is_clear(text, "Give it apart.");
    ASSERT_FALSE(verdict) << text;
    EXPECT_THAT(detail_of(verdict), AllOf(HasSubstr("Give it apart."), Not(HasSubstr("spring"))));
  }
}

TEST(UnclearUrl, IsNotOneWithAnOrdinaryAtSign) {
  for (const auto* text : {"https://shop.test/bob@mail.test/hook",
                           "https://shop.test?bob@mail.test",
                           "https://shop.test/hook#bob@mail.test",
                           "https://chat.test/webhookb2/1f-2e@3d-4c/IncomingWebhook/5b",
                           "https://shop.test:8443/hook?to=bob@mail.test",
                           "https://shop.test:8443?to=bob@mail.test",
                           "https://shop.test:8443/bob@mail.test",
                           "https://shop.test:8443/users/bob@mail.test/hook",
                           "https://shop.test:8443/@john.doe/inbox",
                           "https://shop.test:8443/hook@1.2.3/in",
                           "https://erp:p@ss@shop.test/users/bob@mail.test/hook?cc=al@mail.test",
                           "https://erp:2024%23spring@orders.test/hook",
                           "http://orders:8080/hook?to=bob@mail.test&next=/a",
                           "http://orders:8080/users/bob@mail.test",
                           "http://orders:8080/@scope/hook",
                           "http://orders:8080/users/@me/hook",
                           "http://orders/users/bob@mail.test/hook",
                           "http://127.0.0.1:8080/bob@mail.test/hook",
                           "http://[::1]:8080?bob@mail.test",
                           "http://localhost:8080/bob@mail.test/hook"}) {
    EXPECT_TRUE(check_url_is_clear(text, "")) << text;
  }
}

TEST(UnclearUrl, IsOneWithItsSchemeTwice) {
  for (const auto* text : {"https://https://shop.test/hook", "https://HTTP//shop.test/hook"})
    EXPECT_THAT(detail_of(parse_clear_url(text)), HasSubstr("twice")) << text;
  EXPECT_TRUE(parse_clear_url("https://relay.test//https://shop.test/hook"));
}

TEST(UnclearUrl, StillLoadsFromTheStore) {
  EXPECT_EQ(must(Url::parse("https://erp:2024/spring@orders.test/hook")).host, "erp");
}

}  // namespace
}  // namespace hookspool
