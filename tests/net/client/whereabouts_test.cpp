#include "../../../src/net/client/whereabouts.hpp"

#include "support/results.hpp"

namespace hookspool {
namespace {

constexpr auto first_answer_at = Whereabouts::Moment() + 1h;

IpAddress place(std::string_view text) {
  return must(IpAddress::parse(text));
}

DnsAnswer found_at(std::initializer_list<std::string_view> addresses, Duration life = 5s) {
  DnsAnswer answer{.time_to_live = life, .source_name = "shop.test"};
  for (const auto text : addresses) answer.addresses.push_back(place(text));
  return answer;
}

Whereabouts knowing(const DnsAnswer& answer) {
  Whereabouts whereabouts;
  whereabouts.learn(answer, first_answer_at);
  return whereabouts;
}

TEST(Whereabouts, LastForTheTimeToLiveBetweenASecondAndAMinute) {
  for (const auto& [given, life] :
       std::vector<std::pair<Duration, Duration>>{{0s, 1s}, {5s, 5s}, {24h, 60s}}) {
    const auto whereabouts = knowing(found_at({"127.0.0.1"}, given));
    EXPECT_FALSE(whereabouts.is_outdated(first_answer_at + life - 1ms));
    EXPECT_TRUE(whereabouts.is_outdated(first_answer_at + life));
  }
}

TEST(Whereabouts, ForgetTheOldestAddressesOfANameThatKeepsAddingNewOnes) {
  Whereabouts whereabouts;
  for (int round = 0; round < 4; ++round) {
    DnsAnswer answer{.source_name = "shop.test", .unanswered = {{.name = "shop.test"}}};
    for (int i = 0; i < 250; ++i)
      answer.addresses.push_back(place("127.0." + std::to_string(round) + '.' + std::to_string(i)));
    whereabouts.learn(answer, first_answer_at);
  }
  EXPECT_TRUE(whereabouts.has(place("127.0.2.1")));
  EXPECT_FALSE(whereabouts.has(place("127.0.0.1")));
}

TEST(Whereabouts, ChangeWithTheAddressesButNotWithTheirOrder) {
  auto whereabouts = knowing(found_at({"127.0.0.1", "127.0.0.2"}));
  whereabouts.learn(found_at({"127.0.0.2", "127.0.0.1", "127.0.0.2"}), first_answer_at + 5s);
  EXPECT_EQ(whereabouts.changed_at(), first_answer_at);

  whereabouts.learn(found_at({"127.0.0.2", "127.0.0.3"}), first_answer_at + 10s);
  EXPECT_EQ(whereabouts.changed_at(), first_answer_at + 10s);
  EXPECT_FALSE(whereabouts.has(place("127.0.0.1")));
}

TEST(Whereabouts, KeepOnlyTheFamilyThatGotNoAnswer) {
  auto whereabouts = knowing(found_at({"127.0.0.1", "::1"}));
  whereabouts.learn({.unanswered = {{.name = "shop.test", .is_v4 = true}}}, first_answer_at + 5s);
  EXPECT_TRUE(whereabouts.has(place("127.0.0.1")));
  EXPECT_FALSE(whereabouts.has(place("::1")));
  EXPECT_TRUE(whereabouts.is_outdated(first_answer_at + 6s));
}

TEST(Whereabouts, AreNotKeptByTheFailureOfAnotherSearchDomain) {
  auto whereabouts = knowing(found_at({"127.0.0.1"}));
  whereabouts.learn({.unanswered = {{.name = "shop.test.corp.test"}}}, first_answer_at + 5s);
  EXPECT_TRUE(whereabouts.is_unknown());
}

}  // namespace
}  // namespace hookspool
