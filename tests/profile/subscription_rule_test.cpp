#include "hookspool/profile/subscription_rule.hpp"

#include "hookspool/profile/profile.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

Result<Profile> with_subscription(const std::string& keys) {
  return Profile::compile("own.toml", "[subscription]\n" + keys);
}

TEST(SubscriptionRule, KeepsItsMembersInTheOrderOfTheFile) {
  const auto rule =
      must(with_subscription("members = { run = 'run.*', job = ['a', 'b'] }\nexpires_in = '2h'"))
          .subscription;
  ASSERT_EQ(rule.members.size(), 2);
  EXPECT_EQ(rule.members[0].name, "run");
  EXPECT_THAT(rule.members[0].events, ElementsAre("run.*"));
  EXPECT_THAT(rule.members[1].events, ElementsAre("a", "b"));
  EXPECT_EQ(rule.expires_in, 2h);
}

TEST(SubscriptionRule, RefusesWhatCouldMatchNothing) {
  const std::vector<std::pair<std::string, std::string>> faults{
      {"", "which members"},
      {"members = ['job_id']", "which members"},
      {"members = { job_id = [] }", "empty"},
      {"members = { job_id = 'a,b' }", "not an event type"},
      {R"(members = { "a\nb" = '*' })", "one line"},
      {"members = { job_id = '*' }\nexpires_in = '0s'", "above 0s"},
      {"members = { job_id = '*' }\nfinal_event = 'a'", "final_events"}};
  for (const auto& [keys, cause] : faults)
    EXPECT_THAT(detail_of(with_subscription(keys)),
                AllOf(HasSubstr("own.toml:"), HasSubstr(cause)));
}

}  // namespace
}  // namespace hookspool
