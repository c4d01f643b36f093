// How the statistics get from a commit into their table.

#include "hookspool/store/summary_reader.hpp"
#include "store_in_files.hpp"

namespace hookspool {
namespace {

using SqliteStatistics = StoreInFiles;

TEST_F(SqliteStatistics, ACommitAppendsOneRowUntilThereAreEnoughToRollUp) {
  constexpr std::size_t lanes = 1000;
  Parcel parcel;
  Batch attempts;
  while (parcel.size() < lanes) {
    auto& item = parcel.emplace_back(prepared({}));
    item.deliveries[0].lane = numbered<LaneId>(std::ssize(parcel));
    attempts.attempts.push_back({.delivery_id = item.deliveries[0].id,
                                 .state = DeliveryState::failed,
                                 .ended_at = sample_time});
  }
  submit(parcel);
  for (int commit = 0; commit < 32; ++commit) must(store->commit(attempts));
  EXPECT_EQ(std::pair(rows_in("recent_statistics"), rows_in("statistics")), std::pair(32UL, 0UL));
  for (int commit = 0; commit < 2; ++commit) must(store->commit(attempts));
  EXPECT_EQ(std::pair(rows_in("recent_statistics"), rows_in("statistics")),
            std::pair(1UL, lanes * grains.size()));

  kill_and_open();
  EXPECT_EQ(rows_in("recent_statistics"), 0);
  const auto totals = must(log->summaries().read_totals({.spans = Spans::covering(1h, now)}));
  EXPECT_EQ(std::pair(totals.size(), totals.at(0).sums.failed), std::pair(lanes, 34L));
}

}  // namespace
}  // namespace hookspool
