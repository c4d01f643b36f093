#include "hookspool/profile/replies.hpp"
#include "profile/rendering.hpp"

namespace hookspool {
namespace {

std::vector<ReplyRule> rules_in(const std::string& list) {
  return must(Profile::compile("p.toml", "replies = [" + list + "]")).replies;
}

Outcome outcome_of(const ReplyRules& rules, const JudgedReply& reply) {
  return judge(rules, reply).verdict.outcome;
}

TEST(ReplyRules, ApplyOnlyIfAllTheirConditionsHold) {
  const auto own = rules_in(
      R"({status = 200, body_contains = "E1", pointer = "/a/0", value = [false, "1"], outcome = "failed"})");
  const ReplyRules rules{.of_endpoint = own};
  for (const auto* body : {R"({"a": [false, "E1"]})", R"( {"E1": 0, "a": ["\u0031"]} )"}) {
    EXPECT_EQ(outcome_of(rules, {200, body}), Outcome::failed);
    EXPECT_EQ(outcome_of(rules, {201, body}), Outcome::succeeded);
  }
  for (const auto* body : {"", "E1", R"({"a": [false]})", R"({"a": [1, "E1"]})",
                           R"({"a": ["false", "E1"]})", R"({"a": [false, "E1")"})
    EXPECT_EQ(outcome_of(rules, {200, body}), Outcome::succeeded) << body;
}

TEST(ReplyRules, FindAnyValueAtAPointerAndATextThatJsonHasEscaped) {
  const auto own = rules_in(
      R"({pointer = "/error", outcome = "failed"}, {body_contains = "Ungültig", outcome = "failed"})");
  for (const auto* body : {R"({"error": 0})", R"({"error": ["a"]})", R"(["\"", "Ung\u00fcltig!"])"})
    EXPECT_EQ(outcome_of({.of_endpoint = own}, {200, body}), Outcome::failed) << body;
  for (const auto* body :
       {"{}", R"({"error": null})", R"({"error": []})", R"({"error": false})", "\""})
    EXPECT_EQ(outcome_of({.of_endpoint = own}, {200, body}), Outcome::succeeded) << body;
}

TEST(ReplyRules, OfTheEndpointGoFirstAndThoseThatReadTheBodyOverruleSuccessStatuses) {
  const auto own = rules_in(R"({body_contains = "mine", outcome = "acknowledged"})");
  const auto profile =
      rules_in(R"({body_contains = "bad", outcome = "retry"}, {status = 404, outcome = "failed"})");
  const std::array successes{StatusRange{200, 200}, StatusRange{404, 404}};
  const ReplyRules rules{.of_profile = profile, .of_endpoint = own, .successes = successes};
  EXPECT_EQ(outcome_of(rules, {200, "bad mine"}), Outcome::acknowledged);
  EXPECT_EQ(outcome_of(rules, {200, "bad"}), Outcome::retry);
  EXPECT_EQ(outcome_of(rules, {404, ""}), Outcome::succeeded);
  EXPECT_EQ(outcome_of(rules, {201, ""}), Outcome::retry);
  EXPECT_EQ(outcome_of(rules, {std::nullopt, "mine"}), Outcome::retry);
}

TEST(ReplyRules, RetryABodyThatBrokeOffOnlyIfOneWasStillLookingForSomething) {
  const auto own = rules_in(R"({status = 200, body_contains = "bad", outcome = "failed"})");
  EXPECT_EQ(outcome_of({.of_endpoint = own}, {200, "ba", true}), Outcome::retry);
  EXPECT_EQ(outcome_of({.of_endpoint = own}, {200, "bad", true}), Outcome::failed);
  EXPECT_EQ(outcome_of({.of_endpoint = own}, {202, "ba", true}), Outcome::succeeded);
  EXPECT_EQ(outcome_of({}, {200, "ba", true}), Outcome::succeeded);
}

}  // namespace
}  // namespace hookspool
