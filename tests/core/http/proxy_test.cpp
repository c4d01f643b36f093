#include "hookspool/core/http/proxy.hpp"

#include "support/results.hpp"

namespace hookspool {
namespace {

bool is_exempt(std::string_view pattern, const std::string& host) {
  return must(HostPattern::parse(pattern)).matches(must(Url::parse("https://" + host)).host);
}

TEST(HostPattern, MatchesEverySpellingOfItsHost) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"corp.test", "ERP.corp.test."},
      {".Corp.Test.", "erp.corp.test"},
      {"*.corp.test.", "corp.test."},
      {"bücher.test", "xn--bcher-kva.test."},
      {"xn--bcher-kva.test", "B%C3%BCcher.test"},
      {"localhost", "LOCALHOST."},
      {"[::1]", "[0:0:0:0:0:0:0:1]"},
      {"[fd00::]/8", "[FD00::7]"},
      {"127.0.0.0/8", "[::ffff:7f00:1]"},
      {"::ffff:127.0.0.1", "127.0.0.1"}};
  for (const auto& [pattern, host] : cases) EXPECT_TRUE(is_exempt(pattern, host)) << pattern;
}

TEST(HostPattern, MatchesOnlyWholeLabels) {
  for (const auto* host : {"mycorp.test", "mycorp.test.", "corp.test.example", "test"})
    EXPECT_FALSE(is_exempt("corp.test.", host)) << host;
}

TEST(Proxy, RefusesAPasswordThatWouldBeCutShort) {
  for (const auto* text : {"http://erp:2024#spring@proxy.test:3128", "erp:#spring@proxy.test",
                           "http://erp:2024?spring@proxy.test", "http://erp:spring/@proxy.test",
                           "http://erp:a@b#spring@proxy.test", "http://corp\\erp:spring@proxy"}) {
    EXPECT_THAT(detail_of(Proxy::parse(text)), AllOf(HasSubstr("%23"), Not(HasSubstr("spring"))));
  }
  const auto proxy = must(Proxy::parse("http://erp:2024%23a@b@proxy.test:3128"));
  EXPECT_EQ(must(proxy.login).password.reveal(), "2024#a@b");
}

}  // namespace
}  // namespace hookspool
