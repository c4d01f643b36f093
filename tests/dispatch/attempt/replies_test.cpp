// Each profile's ladder, timeout and reply rules, through the real dispatcher on a fake clock.

#include "dispatch/rig.hpp"
#include "hookspool/profile/test_event.hpp"

namespace hookspool {
namespace {

using State = DeliveryState;

class ProfileRules : public Rig {
 protected:
  /// Sends the profile's sample to a receiver that always gives `status`, until the delivery ends.
  Delivery outcome(const std::string& name, std::optional<int> status) {
    const Profile& profile = *must(profiles.find(name));
    auto endpoint = sample_endpoint(1);
    endpoint.destination.profile = name;
    endpoint.destination.secret = profile.make_secret();
    change({.endpoints = {endpoint}});
    receiver = [status](const Arrival&) { return Reply{.status = status}; };
    arrivals.clear();
    const auto sample = sample_of(profile, "");
    must(accept({{.tenant = "default", .type = sample.type, .data = sample.data}}));
    pass(48h);
    return logged(accepted.back()).delivery;
  }

  void expect_waits(const std::vector<Duration>& waits) const {
    ASSERT_EQ(arrivals.size(), waits.size() + 1);
    for (std::size_t i = 0; i < waits.size(); ++i) {
      EXPECT_THAT(arrivals[i + 1].at - arrivals[i].at,
                  AllOf(testing::Ge(waits[i]), testing::Le(waits[i] * 11 / 10)));
    }
  }
};

TEST_F(ProfileRules, EachHasItsLadderAndTimeout) {
  const std::map<std::string, std::vector<Duration>> ladders{
      {"nitro-pdf", {}},
      {"svix", {5s, 5min, 30min, 2h, 5h, 10h, 10h}},
      {"symagedocs", {10s, 60s, 5min}}};
  const std::map<std::string, Duration> timeouts{
      {"atomyx", 5s}, {"atomyx-body", 5s}, {"svix", 30s}, {"symagedocs", 10s}};
  ASSERT_EQ(profiles.all().size(), 19);
  for (const auto& profile : profiles.all()) {
    const auto& name = profile.name;
    SCOPED_TRACE(name);
    for (const auto status : {std::optional(500), std::optional(302), std::optional<int>()}) {
      EXPECT_EQ(outcome(name, status).state, State::failed);
      expect_waits(ladders.contains(name) ? ladders.at(name)
                                          : std::vector<Duration>{1min, 5min, 15min, 1h, 6h, 24h});
      EXPECT_EQ(endpoint().state, EndpointState::active);
    }
    EXPECT_EQ(outcome(name, 204).state, State::succeeded);
    EXPECT_EQ(arrivals.at(0).request.timeout, timeouts.contains(name) ? timeouts.at(name) : 15s);
  }
}

TEST_F(ProfileRules, NitroSignTakesAnyClientErrorAsFinal) {
  for (const int status : {400, 404, 410, 429}) {
    const auto delivery = outcome("nitro-sign", status);
    EXPECT_EQ(std::tuple(delivery.state, delivery.attempt_count, delivery.failure_reason),
              std::tuple(State::acknowledged, 1, ""));
  }
  EXPECT_EQ(outcome("rfc9421", 404).attempt_count, 7);
}

TEST_F(ProfileRules, OrderCallbackFailsAtOnceWithWhatToCheck) {
  for (const auto& [status, advice] :
       {std::pair(400, "payload"), std::pair(401, "secret"), std::pair(413, "size")}) {
    const auto delivery = outcome("order-callback", status);
    EXPECT_EQ(std::tuple(delivery.state, delivery.attempt_count), std::tuple(State::failed, 1));
    EXPECT_THAT(delivery.failure_reason, HasSubstr(advice));
  }
  EXPECT_EQ(outcome("order-callback", 404).attempt_count, 7);
}

TEST_F(ProfileRules, OnlyTheStandardOnesDisableAnEndpointThatIsGone) {
  for (const auto& profile : profiles.all()) {
    const bool is_standard = profile.name.starts_with("standard") || profile.name == "cloudevents";
    const auto delivery = outcome(profile.name, 410);
    EXPECT_EQ(endpoint().state == EndpointState::disabled, is_standard) << profile.name;
    if (!is_standard) continue;
    EXPECT_EQ(std::tuple(delivery.state, delivery.attempt_count), std::tuple(State::failed, 1));
  }
}

TEST_F(ProfileRules, APendingDeliveryThatItsNewProfileRefusesFailsUnsent) {
  answer_all_with(500);
  submit();
  auto endpoint = sample_endpoint(1);
  endpoint.destination.profile = "nitro-pdf";
  change({.endpoints = {endpoint}});
  pass(1h);
  EXPECT_EQ(arrivals.size(), 1);
  EXPECT_EQ(first_delivery().state, State::failed);
  EXPECT_THAT(first_delivery().failure_reason, HasSubstr("data.jobID"));
}

TEST_F(ProfileRules, AnOldSecretSignsUntilItsOverlapEnds) {
  auto endpoint = sample_endpoint(1);
  endpoint.old_secret = {.secret = make_signing_secret(), .until = sample_time + 1h};
  change({.endpoints = {endpoint}});
  crash_and_restart(1h - 1us);
  submit();
  pass(1us);
  submit();
  EXPECT_THAT(arrivals.at(0).header("webhook-signature"),
              testing::MatchesRegex("v1,[^ ]+ v1,[^ ]+"));
  EXPECT_THAT(arrivals.at(1).header("webhook-signature"), testing::MatchesRegex("v1,[^ ]+"));
}

}  // namespace
}  // namespace hookspool
