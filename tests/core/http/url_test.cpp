#include "hookspool/core/http/url.hpp"

#include "support/results.hpp"

namespace hookspool {
namespace {

TEST(Url, GivesUpItsUserInfoAsABrowserReadsIt) {
  const std::vector<std::array<std::string, 3>> cases{
      {"https://bob:p@ss@h.test/a@b", "bob:p@ss", "https://h.test/a@b"},
      {"https://h.test?a=b@c", "", "https://h.test?a=b@c"},
      {"https://h.test\\@other.test/", "", "https://h.test\\@other.test/"},
      {"a@b", "", "a@b"}};
  for (auto [url, user_info, rest] : cases) {
    EXPECT_EQ(take_user_info(url), user_info);
    EXPECT_EQ(url, rest);
  }
}

TEST(Url, SplitsIntoWhatARequestNeeds) {
  const auto url = must(Url::parse("https://example.com:8443/hook?x=1"));
  EXPECT_TRUE(url.tls);
  EXPECT_EQ(url.host, "example.com");
  EXPECT_EQ(url.port, 8443);
  EXPECT_EQ(url.origin, "https://example.com:8443");
  EXPECT_EQ(url.authority(), "example.com:8443");
  EXPECT_EQ(url.target, "/hook?x=1");
}

TEST(Url, TidiesWhatPeoplePasteAndNothingElse) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"https://h.test/a/../hook?sig=a%2Bb%3d&x=1&x=2&y[]=",
       "https://h.test/a/../hook?sig=a%2Bb%3d&x=1&x=2&y[]="},
      {"  HTTP://Example.COM:80#top\r\n", "http://example.com/"},
      {"https://h.test?x=1", "https://h.test/?x=1"},
      {"https://h.test/a b/ü/100%/%41", "https://h.test/a%20b/%C3%BC/100%25/%41"},
      {"https://my_service/", "https://my_service/"},
      {"https://1.2.3.4.example.com/hook", "https://1.2.3.4.example.com/hook"},
      {"https://h.test:/", "https://h.test/"},
      {"https://Bücher.example/", "https://xn--bcher-kva.example/"},
      {"https://[::1]:8443", "https://[::1]:8443/"},
  };
  for (const auto& [typed, tidy] : cases) {
    EXPECT_EQ(must(Url::parse(typed)).text(), tidy);
    EXPECT_EQ(must(Url::parse(tidy)).text(), tidy);
  }
  EXPECT_EQ(must(Url::parse("https://[::1]/")).host, "::1");
}

TEST(Url, HasOneOriginForAllSpellingsOfAHost) {
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases{
      {"https://shop.test",
       {"https://SHOP.test.", "https://shop.test.:443", "https://sh%6Fp%2Etest:0443",
        "https://ｓｈｏｐ。test。"}},
      {"https://xn--bcher-kva.test", {"https://BÜCHER.test.", "https://XN--BCHER-KVA.test"}},
      {"http://[2001:db8::1]:81",
       {"http://[2001:DB8:0:0:0:0:0:1]:81", "http://[2001:0db8::01]:81"}},
      {"http://127.0.0.1", {"http://[::ffff:127.0.0.1]:80", "http://[0::FFFF:7f00:1]"}}};
  for (const auto& [origin, spellings] : cases) {
    for (const auto& spelling : spellings)
      EXPECT_EQ(must(Url::parse(spelling + "/a")).normal_text(), origin + "/a") << spelling;
  }
}

TEST(Url, IsSentAndStoredAsItWasWritten) {
  for (const std::string authority : {"shop.test.:8443", "[0:0::1]", "[::ffff:7f00:1]:81"}) {
    const auto url = must(Url::parse("https://" + authority + "/a"));
    EXPECT_EQ(url.authority(), authority);
    EXPECT_EQ(url.text(), "https://" + authority + "/a");
  }
  EXPECT_EQ(must(Url::parse("https://shop.test./")).host, "shop.test.");
}

TEST(Url, NeverGuessesAPort) {
  for (const auto* text :
       {"https://h.test:99999/", "https://h.test:65536/", "https://h.test:0/",
        "https://h.test:4294967739/", "https://h.test:80x/", "https://h.test:80:81/"}) {
    EXPECT_THAT(detail_of(Url::parse(text)), HasSubstr("port")) << text;
  }
}

TEST(Url, RefusesWithoutRepeatingItself) {
  for (const auto* text :
       {"h.test/s3cret", "ftp://h.test/s3cret", "https:///s3cret", "https://a b/s3cret",
        "https://h.test/s3cret\r\nEvil: 1", "https://bob:s3cret@h.test/", "https://a%00b/s3cret",
        "https://a..b/s3cret", "https://h.test\\@other.test/s3cret", "https"}) {
    EXPECT_THAT(detail_of(Url::parse(text)), Not(HasSubstr("s3cret"))) << text;
  }
}

TEST(Url, RefusesAddressesInDisguise) {
  for (const auto* text : {"https://2130706433/", "https://0x7f.1/", "https://127.1/",
                           "https://0177.0.0.1/", "https://0x7f000001/", "https://127.0.0.1./"}) {
    EXPECT_THAT(detail_of(Url::parse(text)), HasSubstr("four decimal numbers")) << text;
  }
}

TEST(Url, TakesOnlyIpv6InBrackets) {
  for (const auto* text :
       {"https://[/", "https://[]/", "https://[::1/", "https://[::1]x/", "https://[127.0.0.1]/",
        "https://[h.test]/", "https://[fe80::1%25eth0]/"}) {
    EXPECT_THAT(detail_of(Url::parse(text)), HasSubstr("IPv6")) << text;
  }
}

TEST(Query, DecodesAsFormsEncode) {
  EXPECT_EQ(parse_query("a=1+2&&b=%C3%BC%2B%zz&c&d=x=y"),
            (Query{{"a", "1 2"}, {"b", "ü+%zz"}, {"c", ""}, {"d", "x=y"}}));
}

}  // namespace
}  // namespace hookspool
