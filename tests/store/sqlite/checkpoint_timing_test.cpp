#include "../../../src/store/sqlite/checkpoint_timing.hpp"

#include <vector>

#include "support/results.hpp"

namespace hookspool::sqlite {
namespace {

/// The lengths of the WAL at which a checkpoint is due.
std::vector<int> checkpoints_among(const std::vector<int>& lengths) {
  CheckpointTiming timing;
  std::vector<int> due;
  for (const int pages : lengths) {
    if (timing.is_due(pages)) due.push_back(pages);
  }
  return due;
}

TEST(CheckpointTiming, TheCommitThatReaches4MiBEndsWithOne) {
  EXPECT_THAT(checkpoints_among({500, 1023, 1024, 600, 1200, 5}), ElementsAre(1024, 1200));
}

TEST(CheckpointTiming, AHugeCommitLetsTheNextOneGoFirst) {
  EXPECT_THAT(checkpoints_among({10, 8000, 8005, 8010, 5}), ElementsAre(8010));
}

TEST(CheckpointTiming, HugeCommitsInARowDoNotPutItOffForEver) {
  EXPECT_THAT(checkpoints_among({8000, 16'000, 24'000, 8000}), ElementsAre(24'000));
}

}  // namespace
}  // namespace hookspool::sqlite
