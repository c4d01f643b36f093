#include <algorithm>
#include <functional>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/json/value.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/dispatch/attempt/access_tokens.hpp"
#include "support/fake_loop.hpp"
#include "support/keys.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

class Assertions : public testing::Test {
 protected:
  struct TokenServer final : HttpClient {
    explicit TokenServer(FakeLoop& on) : loop(on) {}

    void send(const Url& /*url*/, ClientRequest request, std::function<void(Reply)> done) override {
      loop.spend(time_to_sign);
      loop.post([done, reply = answer(request)] { done(reply); });
      requests.push_back(std::move(request));
    }

    FakeLoop& loop;
    Duration time_to_sign{};
    std::vector<ClientRequest> requests;
    std::function<Reply(const ClientRequest&)> answer = [](const ClientRequest&) {
      return Reply{.status = 200, .body = R"({"access_token": "token"})"};
    };
  };

  void start_getting(AccessTokens::Need need = AccessTokens::Need::any) {
    tokens.get({.client = std::make_shared<OAuth2Client>(client), .timeout = 10s}, need,
               [this](const AccessTokens::Answer& answer) {
                 causes.push_back(answer ? "" : answer.error().reply.detail);
               });
  }

  void get(AccessTokens::Need need = AccessTokens::Need::any) {
    start_getting(need);
    loop.pass(0s);
  }

  static std::string jwt_in(const ClientRequest& request) {
    for (const auto& [name, value] : parse_query(request.body)) {
      if (name.ends_with("assertion")) return value;
    }
    return "";
  }

  /// A claim of the last assertion, as JSON. Empty if it has none of that name.
  [[nodiscard]] std::string claim(std::string_view name) const {
    const auto jwt = jwt_in(server.requests.back());
    auto part = jwt.substr(jwt.find('.') + 1, jwt.rfind('.') - jwt.find('.') - 1);
    std::ranges::replace(part, '-', '+');
    std::ranges::replace(part, '_', '/');
    const auto text = must(from_base64(part));
    const auto value = must(JsonValue::parse(text, 9)).member(name);
    return value ? std::string(value->source()) : "";
  }

  static Assertion new_assertion() {
    return {.key = must(PrivateKey::parse(new_elliptic_pem())), .algorithm = JwtAlgorithm::es256};
  }

  void change_assertion(const std::function<void(Assertion&)>& how) {
    auto assertion = must(client.assertion);
    how(assertion);
    client.assertion = assertion;
  }

  FakeLoop loop;
  TokenServer server{loop};
  AccessTokens tokens{server, loop};
  OAuth2Client client{.token_url = must(Url::parse("https://login.test/token")),
                      .client_id = "e p",
                      .client_auth = ClientAuth::private_key_jwt,
                      .assertion = new_assertion()};
  /// For each answer, why it had no token.
  std::vector<std::string> causes;
};

TEST_F(Assertions, AreNotInTheRequestOfAClientWithASecretWhoseParamsComeLast) {
  client = {.token_url = client.token_url,
            .client_id = "e p",
            .client_secret = Secret("s&="),
            .scope = "a b",
            .client_auth = ClientAuth::body,
            .params = {{"a&b", "https://api/?x=1"}}};
  get();
  EXPECT_EQ(server.requests.at(0).body,
            "grant_type=client_credentials&scope=a%20b&client_id=e%20p&client_secret=s%26%3D"
            "&a%26b=https%3A%2F%2Fapi%2F%3Fx%3D1");
}

TEST_F(Assertions, NameTheClientAndTheTokenUrlAndLastTwoMinutes) {
  get();
  const auto now = loop.now().time_since_epoch() / 1s;
  EXPECT_EQ(claim("iss"), R"("e p")");
  EXPECT_EQ(claim("sub"), R"("e p")");
  EXPECT_EQ(claim("aud"), R"("https://login.test/token")");
  EXPECT_EQ(claim("iat"), std::to_string(now - 10));
  EXPECT_EQ(claim("exp"), std::to_string(now + 110));
  EXPECT_EQ(find_header(server.requests.at(0).headers, "Authorization"), "");
}

TEST_F(Assertions, AreAllThatTheBearerGrantSendsAndHaveASubjectOnlyIfOneIsGiven) {
  client.grant_type = GrantType::jwt_bearer;
  client.client_auth = ClientAuth::none;
  change_assertion([](Assertion& assertion) { assertion.claims = R"({"total":19.90})"; });
  get();
  EXPECT_EQ(server.requests.at(0).body,
            "grant_type=urn%3Aietf%3Aparams%3Aoauth%3Agrant-type%3Ajwt-bearer&assertion=" +
                jwt_in(server.requests.at(0)));
  EXPECT_EQ(claim("sub"), "");
  EXPECT_EQ(claim("total"), "19.90");
}

TEST_F(Assertions, EachHaveTheirOwnIdEvenAtTheSameMoment) {
  std::set<std::string> ids;
  for (int i = 0; i < 3; ++i) {
    get(AccessTokens::Need::fresh);
    ids.insert(claim("jti"));
  }
  EXPECT_EQ(ids.size(), 3U);
}

TEST_F(Assertions, ShareATokenOnlyIfEveryFieldIsTheSame) {
  const std::vector<std::function<void(Assertion&)>> changes{
      [](Assertion& a) { a = {.key = must(PrivateKey::parse(new_rsa_pem()))}; },
      [](Assertion& a) { a.algorithm = JwtAlgorithm::ps256; },
      [](Assertion& a) { a.key = must(PrivateKey::parse(new_rsa_pem())); },
      [](Assertion& a) { a.key_id = "x"; },
      [](Assertion& a) { a.thumbprint = std::string(20, '\xff'); },
      [](Assertion& a) { a.thumbprint = std::string(20, '\xfe'); },
      [](Assertion& a) { a.subject = "x"; },
      [](Assertion& a) { a.audience = "x"; },
      [](Assertion& a) { a.claims = R"({"x":1})"; },
      [&](Assertion&) { client.params = {{"x", "1"}}; },
      [&](Assertion&) {
        client.grant_type = GrantType::jwt_bearer;
        client.client_auth = ClientAuth::none;
      }};
  get();
  for (std::size_t fetches = 1; const auto& change : changes) {
    change_assertion(change);
    get();
    get();
    EXPECT_EQ(server.requests.size(), ++fetches);
  }
}

TEST_F(Assertions, AreMaskedWhereAServerRepeatsThemOrTheirSignature) {
  server.answer = [](const ClientRequest& request) {
    const auto jwt = jwt_in(request);
    return Reply{.status = 400, .body = "Bad " + jwt + " at " + jwt.substr(jwt.rfind('.') + 1)};
  };
  get();
  EXPECT_THAT(causes,
              ElementsAre(AllOf(HasSubstr(R"("Bad [masked] at [masked]")"),
                                HasSubstr("private_key"), Not(HasSubstr("client_secret")))));
}

TEST_F(Assertions, WaitForTheirTurnWithinTheTimeoutOfTheFetch) {
  server.time_to_sign = 3s;
  for (const auto* scope : {"a", "b", "c"}) {
    client.scope = scope;
    start_getting();
  }
  loop.pass(1min);
  ASSERT_EQ(server.requests.size(), 2U);
  EXPECT_EQ(server.requests[1].timeout, 4s);
  EXPECT_THAT(causes, ElementsAre("", "", HasSubstr("The time ran out")));
}

TEST_F(Assertions, EndTheFetchIfAStoredKeyCannotSign) {
  change_assertion([](Assertion& assertion) { assertion.key = {KeyType::p256, Secret("junk")}; });
  get();
  EXPECT_THAT(server.requests, IsEmpty());
  EXPECT_THAT(causes, ElementsAre(HasSubstr("cannot sign with oauth2.private_key")));
}

}  // namespace
}  // namespace hookspool
