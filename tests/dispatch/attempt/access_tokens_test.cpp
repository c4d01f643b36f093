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
      return Reply{.status = judge_token(arrival.header("Authorization"))};
    };
  }

  /// Submits one event at a time, for `span`. Returns the number of fetches meanwhile.
  int fetches_under_load(Duration span, int events = 50) {
    const int before = fetches;
    for (int i = 0; i < events; ++i) {
      submit();
      pass(span / events);
    }
    return fetches - before;
  }

  void flush() {
    pass(1ms);  // a flush leaves out attempts that have not ended before it
    process->dispatcher.flush({LaneId::of(endpoint().id)}, [](const auto&) {});
    pass();
  }

  void change_client(const std::function<void(OAuth2Client&)>& how) {
    edit([&](Endpoint& endpoint) {
      auto client = std::make_shared<OAuth2Client>(*endpoint.destination.credentials.oauth2);
      how(*client);
      endpoint.destination.credentials.oauth2 = std::move(client);
    });
  }

  [[nodiscard]] Attempt last_attempt() const { return logged(accepted.back()).attempts.back(); }

  static Reply token_reply(int number, const std::string& expires_in = R"("3600")") {
    return {.status = 200,
            .body = R"({"expires_in": )" + expires_in + R"(, "access_token": "t)" +
                    std::to_string(number) + "\"}"};
  }

  std::function<int(const std::string&)> judge_token = [this](const std::string& header) {
    return refused.contains(header) ? 401 : 200;
  };

  std::function<std::optional<Reply>(int)> issue = [](int number) { return token_reply(number); };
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
    change_client([&](OAuth2Client& client) { client.scope = std::to_string(scope); });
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
  edit([](Endpoint& endpoint) { endpoint.retry = std::vector<Duration>{24h}; });
  const std::vector<std::pair<Reply, std::string>> cases{
      {{.status = 401,
        .body = R"({"error": "invalid_client", "error_description": "hush is old"})"},
       R"(answered 401 with invalid_client: "[masked] is old". Check)"},
      {{.status = 400, .body = R"({"error": "hush"})"}, R"(answered 400: "[masked]".)"},
      {{.status = 400,
        .body = R"({"errorCode": "invalid_client", "errorSummary": "No\r\n\"app\""})"},
       R"(with invalid_client: "No 'app'".)"},
      {{.status = 400,
        .body = R"({"error": {"message": "Bad app", "code": 101, "trace": "hush2"}})"},
       R"(400: "Bad app; 101".)"},
      {{.status = 401, .body = R"({"errors": [{"title": "Locked"}, "Call us"]})"},
       R"("Locked; Call us")"},
      {{.status = 200, .body = "error=invalid_scope&error_description=No+such+scope"},
       R"(200 with invalid_scope: "No such scope". Its answer has no usable)"},
      {{.status = 503, .body = "<html><style>p{}</style><p>Down &amp; out</p>"}, R"("Down & out")"},
      {{.status = 404, .body = "Cannot POST /token?a=1"}, R"("Cannot POST [masked]")"},
      {{.status = 401, .challenge = R"(Basic error="locked")"}, R"("Basic error='locked'")"},
      {{.status = 500, .body = std::string(50 * kib, 'x')}, std::string(400, 'x') + "...\"."},
      {{.status = 302}, "Redirects are never followed"},
      {{.status = 200, .body = "<html>hush2"}, "no usable `access_token`"},
      {{.status = 200, .body = "access_token=hush2"}, "because it is not valid JSON"},
      {{.status = 200, .body = R"({"accessToken": "hush2"})"}, "no usable `access_token`"},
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
    pass(1min);
  }
  EXPECT_EQ(arrivals.size(), cases.size()) << "the receiver got nothing";
}

TEST_F(OAuth2, TheSecretIsMaskedInEveryFormThatAServerMayRepeat) {
  change_client([](OAuth2Client& client) { client.client_secret = Secret("hush <&+ more"); });
  const auto basic = Login{.username = "client", .password = Secret("hush%20%3C%26%2B%20more")};
  for (const std::string& body : std::vector<std::string>{
           R"({"message": "Not hush \u003c\u0026+ more"})", "Not hush+%3C%26%2B+more",
           "Not hush%20%3C%26%2B%20more", "<p>Not hush &lt;&#38;&#x2B; more</p>",
           "<p>Not hush <&+ more</p>", "Not " + basic.as_basic_auth()}) {
    issue = [&](int) { return Reply{.status = 400, .body = body}; };
    pass(1min);
    submit();
    EXPECT_THAT(last_attempt().detail, HasSubstr(R"("Not [masked]")")) << body;
  }
}

TEST_F(OAuth2, ATokenServersRetryAfterHoldsTheLane) {
  issue = [](int number) {
    return number == 1 ? Reply{.status = 429, .retry_after = "600"} : token_reply(number);
  };
  EXPECT_EQ(fetches_under_load(599s), 1);
  EXPECT_EQ(logged(accepted.back()).attempts.size(), 0);
  EXPECT_THAT(logged(accepted.at(0)).attempts.at(0).detail, HasSubstr("a wait of 10m"));
  pass(2s);
  EXPECT_EQ(fetches, 2);
  EXPECT_EQ(count_in(DeliveryState::succeeded), accepted.size());
}

TEST_F(OAuth2, AnotherClientNeedNotWaitForTheLastOnesRetryAfter) {
  issue = [](int number) {
    return number == 1 ? Reply{.status = 403, .retry_after = "600"} : token_reply(number);
  };
  submit();
  change_client([](OAuth2Client& client) { client.client_id = "other"; });
  submit();
  EXPECT_EQ(last_attempt().status, 200);
}

TEST_F(OAuth2, NoAnswerOfATokenServerCausesAFetchForEachAttempt) {
  const std::vector<std::pair<Reply, int>> cases{
      {{.status = 400}, 1},
      {{.status = 429}, 1},
      {{.status = 429, .retry_after = "0"}, 1},
      {{.status = 200, .body = "garbage"}, 1},
      {{.status = 500}, 2},
      {{.error = AttemptError::timeout, .detail = "Timed out."}, 2},
      {token_reply(1, "0"), 1},
      {token_reply(1, R"("0")"), 1},
      {token_reply(1, "-1"), 1},
      {token_reply(1, "0.001"), 1},
      {token_reply(1, "1"), 1},
      {token_reply(1, "null"), 1}};
  int client_number = 0;
  for (const auto& [reply, expected] : cases) {
    issue = [given = reply](int) { return given; };
    change_client(
        [&](OAuth2Client& client) { client.client_id = std::to_string(++client_number); });
    EXPECT_EQ(fetches_under_load(200ms, 10), expected) << "case " << client_number;
    EXPECT_EQ(logged(accepted.back()).attempts.size(), 1);
  }
}

TEST_F(OAuth2, ATokenServerThatIsBackIsFoundWithinTwoMinutes) {
  issue = [](int) { return Reply{.status = 503}; };
  EXPECT_LE(fetches_under_load(10min), 16);
  issue = [](int number) { return token_reply(number); };
  fetches_under_load(2min, 10);
  EXPECT_EQ(last_attempt().status, 200);
}

TEST_F(OAuth2, ATokenThatComesAfterItsLifeIsStillUsedForASecond) {
  issue = [](int) { return std::nullopt; };
  submit();
  pass(3s);
  answer_hanging(token_reply(1, "2"));
  EXPECT_EQ(fetches_under_load(900ms, 10), 0);
}

TEST_F(OAuth2, ATokenThatCannotBeRenewedServesUntilItExpires) {
  submit();
  issue = [](int) { return Reply{.status = 429, .retry_after = "600"}; };
  pass(59min + 10s);
  EXPECT_EQ(fetches_under_load(40s), 1);
  EXPECT_EQ(count_in(DeliveryState::succeeded), accepted.size());
  pass(20s);
  submit();
  EXPECT_EQ(last_attempt().error, AttemptError::auth);
}

TEST_F(OAuth2, ATokenThatHasWorkedIsRenewedAtOnce) {
  submit();
  for (const int status : {403, 401, 403, 401}) {
    judge_token = [status, dead = "Bearer t" + std::to_string(fetches)](const auto& header) {
      return header == dead ? status : 200;
    };
    submit();
    EXPECT_EQ(last_attempt().status, 200);
  }
  EXPECT_EQ(fetches, 5);
}

TEST_F(OAuth2, ARenewalThatFailsSaysWhatLedToIt) {
  submit();
  judge_token = [](const auto&) { return 403; };
  issue = [](int) { return Reply{.status = 400, .body = "Expired"}; };
  EXPECT_EQ(fetches_under_load(1s, 5), 1);
  EXPECT_THAT(last_attempt().detail, AllOf(HasSubstr("Expired"), HasSubstr("old token with 403")));
}

TEST_F(OAuth2, RenewalsSlowDownWhileFreshTokensAreRefusedToo) {
  edit([](Endpoint& endpoint) { endpoint.retry = std::vector<Duration>(); });
  judge_token = [](const auto&) { return 401; };
  EXPECT_EQ(fetches_under_load(4s), 2);
  // At 5, 15, 35, 75, 155 and 315 s, or at the first attempt after each.
  EXPECT_EQ(fetches_under_load(400s, 100), 6);
  pass(5min);
  judge_token = [dead = "Bearer t" + std::to_string(fetches)](const auto& header) {
    return header == dead ? 401 : 200;
  };
  submit();
  EXPECT_EQ(last_attempt().status, 200);
}

TEST_F(OAuth2, AReceiverThatRefusesOnlySomeRequestsCausesFewFetches) {
  for (int i = 0; i < 20; ++i) {
    for (const int status : {200, 403}) {
      judge_token = [status](const auto&) { return status; };
      submit();
    }
  }
  EXPECT_EQ(fetches, 3);
}

TEST_F(OAuth2, AReceiverThatTakesEachTokenOnceCausesFewFetches) {
  judge_token = [this](const auto& header) { return refused.insert(header).second ? 200 : 401; };
  EXPECT_EQ(fetches_under_load(4s), 5);
}

TEST_F(OAuth2, AFlushOrARetryReplacesARefusedTokenButNotWithoutBound) {
  edit([](Endpoint& endpoint) { endpoint.retry = std::vector<Duration>(100, 1h); });
  judge_token = [](const auto&) { return 403; };
  submit();
  for (int i = 0; i < 20; ++i) {
    process->dispatcher.reconsider(LaneId::of(endpoint().id));
    submit();
  }
  EXPECT_EQ(fetches, 2 + 2);
  for (int i = 0; i < 8; ++i) flush();
  EXPECT_EQ(fetches, 2 + 2 + 5);
}

TEST_F(OAuth2, AFlushEndsATokenServersWaitAndARetryDoesNot) {
  issue = [](int number) {
    return number == 1 ? Reply{.status = 429, .retry_after = "600"} : token_reply(number);
  };
  submit();
  process->dispatcher.reconsider(LaneId::of(endpoint().id));
  submit();
  EXPECT_EQ(fetches, 1);
  flush();
  EXPECT_EQ(count_in(DeliveryState::succeeded), 2);
}

}  // namespace
}  // namespace hookspool
