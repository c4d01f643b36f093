#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "hookspool/store/batch.hpp"
#include "hookspool/store/statistics.hpp"
#include "sqlite/database.hpp"

// The statistics of the lanes. A commit can touch hundreds of lanes, and a row for each of them
// would make it much dearer. So it appends all of its sums as one row of `recent_statistics`. A
// later transaction *rolls up* many such rows: it adds them to `statistics`, and removes them.
//
// A success that goes into the journal is counted only when it is folded. So the usual commit
// writes nothing here.
//
// These functions run inside the caller's transaction.
namespace hookspool::sqlite {

/// What a delivery is counted under.
struct DeliveryOwner {
  std::string tenant;
  LaneId lane;
  /// The tick of its event.
  std::int64_t event = 0;
};

/// Adds up what has happened, by lane and by span of one step.
class LaneSums {
 public:
  explicit LaneSums(Duration step = grains.front().step) : step_(step) {}

  void add(const DeliveryOwner& owner, Time at, const AttemptSums& sums);
  void add(const DeliveryOwner& owner, const AttemptRecord& record);

  /// Appends the sums to `recent_statistics`, and starts again from nothing. It rolls that table up
  /// if it has grown long.
  void store(Database& database);

  /// Also removes the spans that are beyond the reach of their grain.
  static void roll_up(Database& database);

 private:
  struct Entry {
    std::int64_t last_event = 0;
    AttemptSums sums;
  };

  void add_to_statistics(Database& database) const;

  Duration step_;
  /// By the span's start, the tenant and the lane, which is the order of the table.
  std::map<std::tuple<Time, std::string, LaneId>, Entry> entries_;
};

/// Whether a fold or a roll-up could add anything to `statistics`.
[[nodiscard]] bool is_behind_with_statistics(Database& database);

// These two keep the contracts of their namesakes in `SummaryReader`, for what has been rolled up.
[[nodiscard]] std::vector<AttemptSums> read_spans(Database& database,
                                                  const StatisticsFilter& filter);
[[nodiscard]] std::vector<LaneTotals> read_totals(Database& database,
                                                  const StatisticsFilter& filter);

}  // namespace hookspool::sqlite
