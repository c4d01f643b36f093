#include "../../src/outbox/hand_over.hpp"

#include <string>

#include <gmock/gmock.h>

namespace hookspool::outbox {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

/// Each letter is the type of an event: `x` is refused, and `w` has to wait. Capital letters belong
/// to a tenant with a quota.
class HandOver : public testing::Test {
 protected:
  static bool is_limited(char type) { return type >= 'A' && type <= 'Z'; }

  Verdicts run(std::string_view types) {
    std::vector<Offer> offers;
    for (const char type : types) {
      offers.push_back({.key = {.id = std::ssize(offers)}, .submission = {.type = {type}}});
      offers.back().submission.tenant = is_limited(type) ? "acme" : "default";
    }
    return hand_over(offers, [this](const auto& submissions) { return accept(submissions); });
  }

  Receipts accept(const std::vector<Submission>& submissions) {
    ++calls;
    offered += submissions.size();
    std::string types;
    for (const auto& submission : submissions) types += submission.type;
    if (const auto index = types.find('x'); index != std::string::npos)
      return in_batch(index, {.detail = "bad"});
    if (types.size() > room || types.find('w') != std::string::npos)
      return fail(lack_of_room, "later");
    auto left = quota;
    for (std::size_t index = 0; index < types.size(); ++index) {
      if (is_limited(types[index]) && left-- == 0)
        return in_batch(index, {.code = Code::quota_exceeded, .retry_after = 3s});
    }
    quota = left;
    stored += types;
    return std::vector<Receipt>(types.size());
  }

  static std::vector<std::int64_t> refused_ids(const Verdicts& verdicts) {
    std::vector<std::int64_t> ids;
    ids.reserve(verdicts.refused.size());
    for (const auto& refusal : verdicts.refused) ids.push_back(refusal.key.id);
    return ids;
  }

  std::size_t room = 1000;
  Code lack_of_room = Code::overloaded;
  int quota = 0;
  std::string stored;
  int calls = 0;
  std::size_t offered = 0;
};

TEST_F(HandOver, StoresASoundBatchInOneCall) {
  EXPECT_EQ(run("abcd").stored.size(), 4);
  EXPECT_EQ(calls, 1);
}

TEST_F(HandOver, StoresTheRestOfABatchInOrder) {
  const auto verdicts = run("xabxxcdex");
  EXPECT_EQ(stored, "abcde");
  EXPECT_EQ(verdicts.stored.size(), 5);
  EXPECT_THAT(refused_ids(verdicts), ElementsAre(0, 3, 4, 8));
  EXPECT_FALSE(verdicts.blocking_error);
}

TEST_F(HandOver, StoresNothingBehindARowThatHasToWait) {
  const auto verdicts = run("abwcd");
  EXPECT_EQ(stored, "ab");
  EXPECT_EQ(verdicts.stored.size(), 2);
  EXPECT_THAT(verdicts.refused, IsEmpty());
  EXPECT_TRUE(verdicts.blocking_error);
}

TEST_F(HandOver, FitsABatchThroughASmallerLimit) {
  room = 2;
  EXPECT_FALSE(run("abcdefg").blocking_error);
  EXPECT_EQ(stored, "abcdefg");
}

TEST_F(HandOver, SplitsABatchThatMakesTooManyDeliveries) {
  room = 1;
  lack_of_room = Code::batch_too_large;
  EXPECT_FALSE(run("abcde").blocking_error);
  EXPECT_EQ(stored, "abcde");
}

TEST_F(HandOver, HoldsATenantOverItsQuotaAndStoresTheOthers) {
  quota = 2;
  const auto verdicts = run("AaBbCcxDd");
  EXPECT_EQ(stored, "AaBbcd");
  EXPECT_THAT(refused_ids(verdicts), ElementsAre(6));
  ASSERT_EQ(verdicts.held.size(), 1);
  EXPECT_EQ(verdicts.held[0].tenant, "acme");
  EXPECT_EQ(verdicts.held[0].retry_after, 3s);
  EXPECT_FALSE(verdicts.blocking_error);
}

TEST_F(HandOver, TakesWhatAQuotaAllowsInTwoCalls) {
  quota = 100;
  EXPECT_EQ(run(std::string(499, 'A') + 'a').stored.size(), 101);
  EXPECT_EQ(calls, 2);
}

TEST_F(HandOver, DoesLinearWorkOnABatchFullOfFaults) {
  EXPECT_EQ(run(std::string(500, 'x')).refused.size(), 500);
  EXPECT_LT(offered, 1000);
}

}  // namespace
}  // namespace hookspool::outbox
