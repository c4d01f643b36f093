#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "label.hpp"
#include "sqlite/database.hpp"

namespace hookspool::sqlite {

/// The writer's side of the index of labels.
///
/// A new entry with a random hash belongs on a random page of the table `labels`, and writing a
/// page for each entry would cost more than all the rest of a commit. So a new entry is only
/// appended to `recent_labels`, and waits in memory, in one of many bins by its hash. The bins are
/// filed into `labels` in turn, round and round, at the pace at which entries come. A bin's entries
/// are neighbours in the table, so each page that is written takes several of them.
///
/// A purge leaves the entries of its rows behind, for the same reason. Now and then, one round
/// also removes those.
///
/// All calls run inside the caller's transaction, which must end with `store`. If a transaction
/// fails, make a new index.
class LabelIndex {
 public:
  explicit LabelIndex(Database& database);

  void add(Label label, std::int64_t tick);

  /// The ticks of the label's entries that have not been filed, in ascending order.
  [[nodiscard]] std::vector<std::int64_t> unfiled(Label label) const;

  /// Files as many bins as the entries that were added call for.
  void file_some();
  void store();

  /// Call this at the end of a purge's pass, if any pass has removed rows since it last returned
  /// true. Returns whether it has started a round that removes the entries of purged rows.
  [[nodiscard]] bool start_cleaning_if_due(Time cutoff);
  [[nodiscard]] bool is_cleaning() const { return bins_to_clean_ > 0; }

  void file_next_bins(std::int64_t count);

 private:
  using Bin = std::vector<LabelEntry>;

  void file(Bin& bin);
  void clean(std::int64_t bin);

  Database& database_;
  std::vector<Bin> bins_;
  /// How many bins have been filed in turn, ever. It says which is next.
  std::int64_t turn_ = 0;
  std::int64_t stored_turn_ = 0;
  /// The entries of this transaction, as `recent_labels` has them.
  std::string added_;
  /// The entries that no bin has been filed for yet.
  std::int64_t owed_ = 0;
  std::int64_t bins_to_clean_ = 0;
  /// The cutoff of the latest round of cleaning.
  Time cleaned_before_;
};

}  // namespace hookspool::sqlite
