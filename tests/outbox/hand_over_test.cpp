#include "../../src/outbox/hand_over.hpp"

#include <string>

#include <gmock/gmock.h>

namespace hookspool::outbox {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

/// Each letter is the type of an event: `x` is refused, and `w` has to wait.
class HandOver : public testing::Test {
 protected:
  Verdicts run(std::string_view types) {
    std::vector<Offer> offers;
    for (const char type : types) {
      offers.push_back({.key = {.id = std::ssize(offers)}, .submission = {.type = {type}}});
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
      return fail(Code::overloaded, "later");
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

TEST_F(HandOver, DoesLinearWorkOnABatchFullOfFaults) {
  EXPECT_EQ(run(std::string(500, 'x')).refused.size(), 500);
  EXPECT_LT(offered, 1000);
}

}  // namespace
}  // namespace hookspool::outbox
