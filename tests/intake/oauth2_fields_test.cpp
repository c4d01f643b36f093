#include <string>
#include <string_view>

#include <fmt/format.h>

#include "hookspool/intake/destination_fields.hpp"
#include "hookspool/intake/endpoint_fields.hpp"
#include "support/keys.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

class OAuth2Fields : public testing::Test {
 protected:
  /// Reads an `oauth2` as a PATCH does, and keeps it unless it is refused.
  Result<> patch_with(std::string_view oauth2, std::string_view url = "https://shop.test/") {
    const auto body = fmt::format(R"({{"url": "{}", "oauth2": {}}})", url, oauth2);
    const auto fields =
        must(Fields::from_object(must(JsonValue::parse(body, 9)), endpoint_field_names()));
    auto changed = endpoint.destination;
    HS_TRY(read_destination(fields, {.check_url = [](const Url&) { return Result<>(); }}, changed));
    endpoint.destination = changed;
    return {};
  }

  /// The same, for the members beside `token_url` and `client_id`.
  Result<> patch(std::string_view members, std::string_view host = "login.test") {
    return patch_with(fmt::format(R"({{"token_url": "https://{}/t", "client_id": "erp"{}{}}})",
                                  host, members.empty() ? "" : ", ", members));
  }

  std::string fault_of(std::string_view members) { return error_of(patch(members)).field; }

  [[nodiscard]] std::string shown() const {
    for (const auto& field : endpoint_fields()) {
      if (field.name == "oauth2") return field.show(endpoint).source();
    }
    return "";
  }

  [[nodiscard]] const OAuth2Client& client() const {
    return *endpoint.destination.credentials.oauth2;
  }

  static std::string key_member(const std::string& pem) {
    return R"("private_key": )" + Json(pem).source();
  }

  Endpoint endpoint;
  std::string key = key_member(new_elliptic_pem());
  std::string secret = R"("client_secret": "hush")";
  std::string bearer = R"("grant_type": "jwt_bearer")";
};

TEST_F(OAuth2Fields, AClientWithASecretShowsNothingOfAssertions) {
  must(patch(secret));
  EXPECT_EQ(shown(), R"({"token_url":"https://login.test/t","client_id":"erp","scope":null,)"
                     R"("client_auth":"basic"})");
}

TEST_F(OAuth2Fields, AKeyAloneGivesAClientAssertionWithTheAlgorithmOfItsType) {
  must(patch(key));
  EXPECT_THAT(shown(), HasSubstr(R"("client_auth":"private_key_jwt","algorithm":"ES256"})"));
  must(patch(key_member(new_rsa_pem())));
  EXPECT_THAT(shown(), HasSubstr(R"("algorithm":"RS256")"));
  EXPECT_EQ(fault_of(R"("algorithm": "ES256")"), "oauth2.algorithm");
  EXPECT_EQ(fault_of(key + R"(, "algorithm": "PS256")"), "oauth2.algorithm");
}

TEST_F(OAuth2Fields, WhatIsShownCanBeSentBackAndKeepsTheKeyAndTheSecret) {
  must(patch(fmt::format(R"({}, {}, {}, "client_auth": "body", "key_id": "k", "subject": "bob",
      "audience": "a", "thumbprint": "{}", "claims": {{"n": 19.90}}, "params": {{"p": true}})",
                         key, secret, bearer, std::string(40, 'A'))));
  const auto before = shown();
  const auto fingerprint = must(client().assertion).key.fingerprint();
  EXPECT_THAT(before, AllOf(HasSubstr(R"("claims":{"n":19.90})"), HasSubstr(R"({"p":"true"})")));

  must(patch_with(before));
  EXPECT_EQ(shown(), before);
  EXPECT_EQ(must(client().assertion).key.fingerprint(), fingerprint);
  EXPECT_EQ(client().client_secret.reveal(), "hush");
}

TEST_F(OAuth2Fields, AStoredKeyFollowsNeitherUrlToAnotherOrigin) {
  must(patch(key));
  EXPECT_EQ(error_of(patch("", "other.test")).field, "oauth2.private_key");
  EXPECT_EQ(error_of(patch_with(shown(), "https://other.test/")).field, "oauth2.private_key");
  must(patch(""));
  EXPECT_TRUE(client().assertion);
}

TEST_F(OAuth2Fields, ASecretAndAKeyReplaceEachOtherForGood) {
  must(patch(secret));
  must(patch(key));
  EXPECT_EQ(client().client_secret.reveal(), "");
  EXPECT_EQ(fault_of(R"("client_auth": "basic")"), "oauth2.client_secret");
  must(patch(secret));
  EXPECT_EQ(fault_of(R"("client_auth": "private_key_jwt")"), "oauth2.private_key");
}

TEST_F(OAuth2Fields, TheBearerGrantNeedsAKeyAndKeepsASecretUntilThatIsSwitchedOff) {
  EXPECT_EQ(fault_of(bearer + ", " + secret), "oauth2.private_key");
  must(patch(fmt::format(R"({}, {}, "grant_type": "{}")", key, secret, jwt_bearer_urn)));
  must(patch(bearer + ", " + key));
  EXPECT_EQ(client().client_secret.reveal(), "hush");
  must(patch(bearer + R"(, "client_auth": "none")"));
  EXPECT_EQ(client().client_secret.reveal(), "");
}

TEST_F(OAuth2Fields, AFieldThatWouldHaveNoEffectIsRefused) {
  EXPECT_EQ(fault_of(secret + ", " + key), "oauth2.private_key");
  EXPECT_EQ(fault_of(secret + R"(, "client_auth": "private_key_jwt")"), "oauth2.client_secret");
  EXPECT_EQ(fault_of(key + R"(, "subject": "bob")"), "oauth2.subject");
  EXPECT_EQ(fault_of(key + R"(, "client_auth": "none")"), "oauth2.client_auth");
  EXPECT_EQ(fault_of(bearer + R"(, "client_auth": "private_key_jwt")"), "oauth2.client_auth");
  EXPECT_THAT(detail_of(patch(secret + R"(, "audience": "api")")), HasSubstr(R"("params")"));
  must(patch(secret));
  EXPECT_THAT(detail_of(patch(R"("audience": "api")")), HasSubstr(R"("params")"));
}

TEST_F(OAuth2Fields, ParamsAndClaimsCannotReplaceOurOwnOrHoldAKey) {
  for (const auto* params :
       {R"({"grant_type": "password"})", R"({"scope": "a"})", R"({"client_id": "a"})",
        R"({"client_secret": "a"})", R"({"client_assertion": "a"})", R"({"a": 1, "a": 2})",
        R"({"": "a"})", R"({"a": {}})", R"({"a": null})", R"("a=b")"})
    EXPECT_EQ(fault_of(key + R"(, "params": )" + params), "oauth2.params") << params;
  for (const auto& claims : {std::string(R"({"exp": 1})"), std::string(R"({"\u0061ud": "a"})"),
                             JsonObject{{"a", std::string(5000, 'a')}}.source(), '{' + key + '}'})
    EXPECT_EQ(fault_of(key + R"(, "claims": )" + claims), "oauth2.claims");
  EXPECT_TRUE(patch(key + ", " + bearer + R"(, "params": {"client_id": "erp"})"));
}

}  // namespace
}  // namespace hookspool
