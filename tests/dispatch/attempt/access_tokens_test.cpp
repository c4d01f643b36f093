#include "dispatch/rig.hpp"

namespace hookspool {
namespace {

class OAuth2 : public Rig {
 protected:
  OAuth2() {
    edit([](Endpoint& endpoint) {
      endpoint.destination.credentials.oauth2 = sample_credentials().oauth2;
    });
    receiver = [this](const Arrival& arrival) -> std::optional<Reply> {
      if (arrival.host == "login.test") return issue(++fetches);
      return Reply{.status = refused.contains(arrival.header("Authorization")) ? 401 : 200};
    };
  }

  std::function<std::optional<Reply>(int)> issue = [](int number) {
    return Reply{
        .status = 200,
        .body = R"({"expires_in": "3600", "access_token": "t)" + std::to_string(number) + "\"}"};
  };
  int fetches = 0;
  std::set<std::string> refused;
};

TEST_F(OAuth2, OneTokenServesAllUntilShortlyBeforeItExpires) {
  submit(10);
  pass(58min);
  submit();
  EXPECT_EQ(fetches, 1);
  pass(90s);
  submit(10);
  EXPECT_EQ(fetches, 2);
  EXPECT_EQ(arrivals.back().header("Authorization"), "Bearer t2");
}

TEST_F(OAuth2, HugeTokensThatPileUpAreDroppedAndASmallOneStays) {
  const auto submit_with_scope = [this](int scope) {
    edit([&](Endpoint& endpoint) {
      auto client = std::make_shared<OAuth2Client>(*endpoint.destination.credentials.oauth2);
      client->scope = std::to_string(scope);
      endpoint.destination.credentials.oauth2 = std::move(client);
    });
    const int before = fetches;
    submit();
    return fetches - before;
  };
  submit_with_scope(0);
  issue = [](int) {
    return Reply{.status = 200,
                 .body = R"({"access_token": ")" + std::string(50 * kib, 'x') + "\"}"};
  };
  for (int scope = 1; scope <= 400; ++scope) submit_with_scope(scope);

  EXPECT_EQ(submit_with_scope(0), 0);
  EXPECT_EQ(submit_with_scope(1), 1);
}

TEST_F(OAuth2, ManyRefusalsRenewItOnceWithinTheSameAttempt) {
  refused = {"Bearer t1"};
  submit(10);
  EXPECT_EQ(fetches, 2);
  for (const auto id : accepted) {
    EXPECT_THAT(logged(id).attempts, ElementsAre(testing::Field(&Attempt::status, 200)));
  }
}

TEST_F(OAuth2, ASecondRefusalEndsTheAttempt) {
  refused = {"Bearer t1", "Bearer t2", "Bearer t3"};
  submit();
  EXPECT_EQ(fetches, 2);
  EXPECT_THAT(logged(accepted.at(0)).attempts, ElementsAre(testing::Field(&Attempt::status, 401)));
}

TEST_F(OAuth2, TheWaitForATokenCountsTowardsTheTimeout) {
  issue = [](int) { return std::nullopt; };
  submit();
  pass(10s);
  answer_hanging({.status = 200, .body = R"({"access_token": "t"})"});
  EXPECT_EQ(arrivals.back().request.timeout, 5s);
  EXPECT_EQ(logged(accepted.at(0)).attempts.at(0).duration, 10s);
}

TEST_F(OAuth2, WithoutATokenTheAttemptFailsAndSaysWhy) {
  const std::vector<std::pair<Reply, std::string>> cases{
      {{.status = 401, .body = R"({"error": "invalid_client", "error_description": "hush"})"},
       "answered 401 with invalid_client"},
      {{.status = 400, .body = R"({"error": "hush"})"}, "answered 400."},
      {{.status = 200, .body = "<html>"}, "no usable `access_token`"},
      {{.status = 200, .body = R"({"access_token": "a\r\nEvil: 1"})"}, "no usable `access_token`"},
      {{.error = AttemptError::connect, .detail = "Cannot connect."}, "Cannot connect."}};
  for (const auto& [reply, cause] : cases) {
    issue = [given = reply](int) { return given; };
    submit();
    const auto [delivery, attempts] = logged(accepted.back());
    EXPECT_EQ(delivery.state, DeliveryState::pending);
    EXPECT_EQ(std::tuple(attempts.at(0).status, attempts.at(0).error),
              std::tuple(std::nullopt, AttemptError::auth));
    EXPECT_THAT(attempts.at(0).detail + attempts.at(0).response_body,
                AllOf(HasSubstr(cause), Not(HasSubstr("hush"))));
  }
  EXPECT_EQ(arrivals.size(), cases.size()) << "the receiver got nothing";
}

}  // namespace
}  // namespace hookspool
