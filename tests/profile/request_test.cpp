#include "hookspool/profile/request.hpp"

#include "hookspool/profile/own_requests.hpp"
#include "hookspool/profile/verification.hpp"
#include "profile/rendering.hpp"

namespace hookspool {
namespace {

/// What an endpoint at `url` gets, if it overrides `own` parts of `profile`.
Result<Message> message_with(const Profile& profile, const RequestSource& own, const Event& event,
                             const std::string& url = "https://shop.test/in") {
  const auto request = HS_TRY(profile.request_with(own));
  HmacSha256 hmac;
  return profile.render({.event = event,
                         .destination = {.url = must(Url::parse(url))},
                         .now = sample_time,
                         .own_request = &request},
                        {.current = Secret("whsec_c2FtcGxl")}, hmac);
}

TEST(Request, JoinsItsPathAndQueryToThoseOfTheUrl) {
  const std::vector<std::array<std::string, 3>> cases{
      {"https://shop.test", "/a", "/a?q=1"},
      {"https://shop.test/in/?", "a/", "/in/a/?q=1"},
      {"https://shop.test/in?k=v&", "//other.test", "/in/other.test?k=v&q=1"},
      {"https://shop.test/in?k=v", "Bestellung ü(${data/n})", "/in/Bestellung%20%C3%BC(1)?k=v&q=1"},
      {"https://shop.test/in", "${data/none|}", "/in?q=1"}};
  for (const auto& [url, path, expected] : cases) {
    const RequestSource own{.path = path, .query = {{"q", "${data/n}"}}};
    EXPECT_EQ(must(message_with(builtin("github"), own, {.data = R"({"n": 1})"}, url)).target,
              expected);
  }
}

TEST(Request, EscapesAValueForTheSyntaxOfItsParameterToo) {
  const RequestSource own{.path = "Orders('${data}')/${data}",
                          .query = {{"$filter", "Name eq '${data}'"},
                                    {"note", "[${data}] '${data}'"},
                                    {"json", R"([{"a":"${data}"}])"},
                                    {"xml", "<a>${data}</a>"}}};
  EXPECT_EQ(
      percent_decode(must(message_with(builtin("github"), own, {.data = R"("O'\"<")"})).target),
      R"(/in/Orders('O''"<')/O'"<?$filter=Name eq 'O''"<'&note=[O'"<] 'O'"<')"
      R"(&json=[{"a":"O'\"<"}]&xml=<a>O'&quot;&lt;</a>)");
}

TEST(Request, IsNotBuiltIfAValueWouldLeadElsewhereOrIsTooLong) {
  const auto refusal_of = [](const RequestSource& own, const std::string& text) {
    return detail_of(message_with(builtin("github"), own, {.data = R"({"v": ")" + text + "\"}"}));
  };
  for (const auto* text : {"..", ".", "../a", R"(a\\..\\b)", "..;x"})
    EXPECT_THAT(refusal_of({.path = "${data/v}"}, text), HasSubstr("${data/v} makes a part"));
  EXPECT_THAT(refusal_of({.path = ".${data/v}"}, "."), HasSubstr("lead elsewhere"));
  EXPECT_THAT(refusal_of({.path = "a/${data/v}"}, ""),
              HasSubstr("at /v does not fit. It is empty"));
  EXPECT_THAT(refusal_of({.path = "a/${reference}"}, ""), HasSubstr("It is empty"));

  const std::string text(40'000, 'x');
  EXPECT_THAT(refusal_of({.path = "${data/v}"}, text), HasSubstr("16 KiB"));
  EXPECT_THAT(refusal_of({.query = {{"q", "${data/v}"}}}, text), HasSubstr("16 KiB"));
  EXPECT_THAT(refusal_of({.headers = {{"H", "${data/v}"}}}, text), HasSubstr("32 KiB"));
}

TEST(Request, ReadsTheDataOnceForAllItsTemplatesAndBoundsTheirWorkTogether) {
  const Event event{.data = R"({"file": ")" + std::string(mib, 'x') + R"(", "n": 1})"};
  RequestSource fields;
  RequestSource greedy;
  for (int i = 0; i < 100; ++i) {
    fields.form.push_back({std::to_string(i), "${data/n}"});
    greedy.form.push_back({std::to_string(i), "${data/file:cut=1}"});
  }
  EXPECT_THAT(must(message_with(builtin("github"), fields, event)).body, HasSubstr("&99=1"));
  EXPECT_THAT(detail_of(message_with(builtin("github"), greedy, event)),
              HasSubstr("too much work"));
}

TEST(Request, HasTheTypeAndTheCharsetThatItNames) {
  const auto content_of = [](const char* profile, const RequestSource& own, const Event& event) {
    const auto message = must(message_with(builtin(profile), own, event));
    return std::string(find_header(message.headers, "Content-Type")) + " " + message.body;
  };
  const Event text{.type = "t", .data = R"("<ü>")"};
  const Event document{.type = "t", .data = R"("<ü>")", .content_type = "text/x-a"};
  const std::string latin = "text/xml; charset=iso-8859-1";
  const std::string form = "application/x-www-form-urlencoded; charset=iso-8859-1";
  EXPECT_EQ(content_of("github", {.content_type = latin}, text), latin + " <\xfc>");
  EXPECT_EQ(content_of("github", {.content_type = latin, .body = "<a>${data}</a>"}, document),
            latin + " <a>&lt;\xfc&gt;</a>");
  EXPECT_EQ(content_of("github", {.content_type = form, .form = {{"a", "${data}"}}}, text),
            form + " a=%3C%FC%3E");
  EXPECT_EQ(content_of("github", {}, document), "text/x-a <ü>");
  EXPECT_EQ(content_of("github", {.content_type = latin}, document), latin + " <\xfc>");
  EXPECT_EQ(content_of("standard", {.body = "${data}"}, document), "text/x-a <ü>");
  EXPECT_EQ(content_of("standard", {.body = ""}, text), " ");
  EXPECT_EQ(
      content_of("github",
                 {.content_type = latin,
                  .body = "<?xml version='1.0' encoding='latin1'?><a><![CDATA[${data}]]></a>"},
                 {.data = R"("€😀")"}),
      latin +
          " <?xml version='1.0' "
          "encoding='latin1'?><a><![CDATA[]]>&#8364;&#128512;<![CDATA[]]></a>");
  // An envelope stays JSON under another label.
  EXPECT_EQ(content_of("adobe-eqp", {.content_type = "text/plain"}, text),
            R"(text/plain {"callback_event":"t","update_info":"<ü>"})");
  EXPECT_THAT(
      detail_of(message_with(builtin("github"), {.content_type = latin}, {.data = R"("€")"})),
      HasSubstr("${data}: The value at its top does not fit. The charset"));
}

TEST(Request, OfAnEndpointNeverRefusesASubmission) {
  const auto profile =
      must(Profile::compile("p.toml", "body = '${data/a}'\nrequires.max_body_bytes = 5"));
  const auto own = must(profile.request_with({.body = "[${data},${data}]"}));
  EXPECT_TRUE(profile.check_event({.event = {.data = "{}"}, .destination = {}}));
  EXPECT_FALSE(profile.check_event({.event = {.data = R"({"a": 123456})"}, .destination = {}}));
  EXPECT_TRUE(
      profile.check_event({.event = {.data = "123"}, .destination = {}, .own_request = &own}));
  EXPECT_THAT(detail_of(message_with(profile, {.body = "[${data},${data}]"}, {.data = "123"})),
              HasSubstr("would have 9 bytes"));
}

TEST(Request, CanBeSignedOverItsMethodPathAndQuery) {
  const auto profile = must(Profile::compile("p.toml", R"(
      headers.S = "${signature}"
      signature.content = "${method} ${path}?${query} ${body}")"));
  const auto message = must(message_with(
      profile, {.method = "GET", .path = "${data}", .query = {{"q", "${data}"}}}, {.data = "7"}));
  const auto passes = [&](std::string_view method, std::string_view path, std::string_view query) {
    return verify(profile,
                  {.path = path, .headers = message.headers, .method = method, .query = query},
                  {.secret = Secret("whsec_c2FtcGxl")}, sample_time)
        .passes();
  };
  EXPECT_TRUE(passes("GET", "/in/7", "q=7"));
  EXPECT_FALSE(passes("PUT", "/in/7", "q=7"));
  EXPECT_FALSE(passes("GET", "/in", "q=7"));
  EXPECT_FALSE(passes("GET", "/in/7", "q=8"));
}

TEST(OwnRequests, AreCompiledForTheirProfileAndForgottenWithTheirSource) {
  const auto [github, slack] = std::pair(builtin("github"), builtin("slack"));
  OwnRequests requests;
  const auto kept = std::make_shared<const RequestSource>(RequestSource{.method = "PUT"});
  const auto* first = must(requests.find(github, kept));
  for (int i = 0; i < 1000; ++i) {
    const auto path = std::to_string(i);
    const auto source = std::make_shared<const RequestSource>(RequestSource{.path = path});
    EXPECT_EQ(must(must(requests.find(github, source))->path).source(), path);
  }
  EXPECT_LT(requests.size(), 30);
  EXPECT_EQ(must(requests.find(github, kept)), first);
  EXPECT_EQ(must(requests.find(slack, kept))->markup, Markup::entities);
}

}  // namespace
}  // namespace hookspool
