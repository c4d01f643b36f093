#include "hookspool/store/group_commit.hpp"

#include "hookspool/config/files.hpp"
#include "hookspool/core/limits.hpp"
#include "support/fake_loop.hpp"
#include "support/watched_store.hpp"

namespace hookspool {
namespace {

class GroupCommitTest : public testing::Test {
 protected:
  void submit(std::size_t bytes = 1, const std::string& tenant = "default") {
    const Event event{.id = {ids.next(loop.now())},
                      .tenant = tenant,
                      .type = "t",
                      .data = std::string(bytes, '1')};
    commits.submit({{.event = std::make_shared<const Event>(event)}},
                   [this, tenant](const Parcel&, Receipts receipts) {
                     answers.push_back(std::move(receipts));
                     answered.push_back(tenant);
                   },
                   {.tenant = tenant});
  }

  /// One trip to the writer thread and back.
  void turn() {
    loop.run();
    writer.run();
    loop.run();
  }

  bool is_ready() {
    std::optional<bool> ready;
    commits.check([&](const Result<>& writable) { ready = writable.has_value(); });
    turn();
    return must(ready);
  }

  TemporaryFolder folder = must(TemporaryFolder::create("hookspool-test"));
  WatchedStore store{folder.path()};
  FakeLoop loop;
  ManualExecutor writer;
  GroupCommit commits{store, {.loop = loop, .writer = writer}, loop};
  IdSource ids{0, 1};
  std::vector<Receipts> answers;
  /// The tenant of each answer.
  std::vector<std::string> answered;
};

TEST_F(GroupCommitTest, AnswersOnlyAfterTheCommitAndWaitsForNoTimer) {
  submit();
  loop.run();
  EXPECT_THAT(answers, IsEmpty());
  writer.run();
  EXPECT_THAT(store.commit_sizes, ElementsAre(1));
  EXPECT_THAT(answers, IsEmpty());
  loop.run();
  EXPECT_TRUE(answers.at(0));
}

TEST_F(GroupCommitTest, AnswersTheAttemptsOfACommitBeforeItsParcels) {
  submit();
  commits.record(AttemptRecord{}, [this] { answered.emplace_back("the attempt"); });
  turn();
  EXPECT_THAT(store.commit_sizes, ElementsAre(2));
  EXPECT_THAT(answered, ElementsAre("the attempt", "default"));
}

TEST_F(GroupCommitTest, IntakeThatGivesWayIsPacedAndAttemptsAreNot) {
  for (int i = 0; i < 10; ++i) submit();
  turn();
  commits.give_way("default");
  submit();
  commits.record(AttemptRecord{}, [] {});
  turn();
  loop.pass(999us);
  turn();
  EXPECT_THAT(store.commit_sizes, ElementsAre(10, 1));
  EXPECT_EQ(answers.size(), 10);
  loop.pass(1us);
  turn();
  EXPECT_EQ(answers.size(), 11) << "ten events take a millisecond at 10,000 a second";
}

TEST_F(GroupCommitTest, GivingWayEndsByItselfAndAtAFlush) {
  for (const bool flushes : {false, true}) {
    answers.clear();
    for (int i = 0; i < 100; ++i) submit();
    turn();
    commits.give_way("default");
    submit();
    turn();
    ASSERT_EQ(answers.size(), 100);
    flushes ? commits.flush([] {}) : loop.pass(2ms);
    turn();
    EXPECT_EQ(answers.size(), 101);
  }
}

TEST_F(GroupCommitTest, WhatQueuesDuringOneCommitIsTheNext) {
  submit();
  loop.run();
  submit();
  commits.record({.attempt = Attempt{.number = 1}}, [] {});
  loop.run();
  submit();
  turn();
  turn();
  EXPECT_THAT(store.commit_sizes, ElementsAre(1, 3));
  EXPECT_EQ(answers.size(), 3);
}

TEST_F(GroupCommitTest, ATenantWaitsForOneCommitOfAnothersLongQueue) {
  for (int i = 0; i < 4; ++i) submit(2 * mib, "greedy");
  loop.run();
  submit(1, "quiet");
  turn();
  turn();
  EXPECT_THAT(answered, ElementsAre("greedy", "quiet", "greedy"));
}

TEST_F(GroupCommitTest, OnlyTheTenantThatGivesWayIsPaced) {
  for (int i = 0; i < 10; ++i) submit();
  turn();
  answered.clear();
  commits.give_way("default");
  submit();
  submit(1, "quiet");
  turn();
  EXPECT_THAT(answered, ElementsAre("quiet"));
}

TEST_F(GroupCommitTest, ACommitWaitsForOneOfATenantsManyCalls) {
  for (int i = 0; i < 5; ++i) {
    commits.call_for(
        "greedy", [](Store& called) { return called.probe(); },
        [this](const Result<>&) { answered.emplace_back("call"); });
  }
  submit(1, "quiet");
  turn();
  EXPECT_THAT(answered, ElementsAre("call", "quiet"));
}

TEST_F(GroupCommitTest, AFailedCommitRefusesParcelsButKeepsAttempts) {
  store.disk_full = true;
  int recorded = 0;
  submit();
  commits.record({.attempt = Attempt{.number = 1}}, [&] { ++recorded; });
  turn();
  turn();
  EXPECT_EQ(error_of(answers.at(0)).code, Code::store_unavailable);

  store.disk_full = false;
  turn();
  EXPECT_EQ(recorded, 0);
  loop.pass(1s);
  turn();
  EXPECT_EQ(recorded, 1);
  EXPECT_THAT(store.commit_sizes, ElementsAre(1));
}

TEST_F(GroupCommitTest, LeavesAFailingStoreAloneBetweenRetries) {
  store.disk_full = true;
  commits.record({.attempt = Attempt{.number = 1}}, [] {});
  loop.run();
  commits.record({.attempt = Attempt{.number = 2}}, [] {});
  for (int i = 0; i < 5; ++i) turn();

  store.disk_full = false;
  turn();
  EXPECT_THAT(store.commit_sizes, IsEmpty());
  commits.flush([] {});
  turn();
  EXPECT_THAT(store.commit_sizes, ElementsAre(2));
}

TEST_F(GroupCommitTest, IsNotReadyFromAFailedWriteUntilAProbeWorks) {
  EXPECT_TRUE(is_ready());
  store.disk_full = true;
  submit();
  turn();
  EXPECT_FALSE(is_ready());
  store.disk_full = false;
  EXPECT_TRUE(is_ready());
}

TEST_F(GroupCommitTest, AFlushWaitsForAllBeforeIt) {
  submit();
  loop.run();
  submit();
  std::size_t answered_at_flush = 0;
  commits.flush([&] { answered_at_flush = answers.size(); });
  turn();
  turn();
  EXPECT_EQ(answered_at_flush, 2);
}

}  // namespace
}  // namespace hookspool
