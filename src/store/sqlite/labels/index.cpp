#include "index.hpp"

#include <algorithm>
#include <utility>

#include "sqlite/bulk_insert.hpp"
#include "sqlite/packed_fields.hpp"

namespace hookspool::sqlite {
namespace {

/// The stored turns count bins, so their number is part of the stored format.
constexpr int bin_bits = 12;
constexpr std::int64_t bin_count = 1 << bin_bits;

/// A round of the bins takes at most this many new entries. Half of them are in memory at a time,
/// in 4 MiB, and a search reads all of them from `recent_labels`.
constexpr std::int64_t max_round_entries = 128 * bin_count;

/// A bin that one frequent label has filled is filed out of turn, so that no bin takes long.
constexpr std::size_t max_bin_entries = 1024;

std::int64_t bin_of(Label label) {
  return label.number >> (Label::bits - bin_bits);
}

}  // namespace

LabelIndex::LabelIndex(Database& database)
    : database_(database),
      bins_(bin_count),
      turn_(database.ask<std::int64_t>("SELECT turn FROM recent_labels ORDER BY id DESC LIMIT 1")),
      stored_turn_(turn_) {
  // Some of these entries may have been filed already. Filing them again does no harm.
  for (auto rows = database.query("SELECT turn, entries FROM recent_labels"); rows.step();) {
    const auto turn = rows.next<std::int64_t>();
    for (FieldReader read(rows.next<Blob>().bytes); !read.is_at_end();) {
      LabelEntry entry;
      read(entry.label.number, entry.tick);
      const auto bin = bin_of(entry.label) & (bin_count - 1);
      const auto its_turn = turn + ((bin - turn) & (bin_count - 1));
      if (its_turn >= turn_) bins_[static_cast<std::size_t>(bin)].push_back(entry);
    }
  }
}

void LabelIndex::add(Label label, std::int64_t tick) {
  const LabelEntry entry{.label = label, .tick = label.span_of(tick).first};
  Bin& bin = bins_[static_cast<std::size_t>(bin_of(label))];
  if (!bin.empty() && bin.back() == entry) return;
  if (bin.size() >= max_bin_entries) file(bin);
  bin.push_back(entry);
  FieldWriter{added_}(label.number, entry.tick);
  ++owed_;
}

std::vector<std::int64_t> LabelIndex::unfiled(Label label) const {
  std::vector<std::int64_t> ticks;
  for (const auto& entry : bins_[static_cast<std::size_t>(bin_of(label))]) {
    if (entry.label == label) ticks.push_back(entry.tick);
  }
  std::ranges::sort(ticks);
  return ticks;
}

void LabelIndex::file_some() {
  if (added_.empty()) return;
  // A round grows with the file, so that each page of the index gets about as many entries in it.
  const auto round = std::clamp(database_.ask<std::int64_t>("PRAGMA page_count") * 2, bin_count,
                                max_round_entries);
  const auto per_bin = round / bin_count;
  file_next_bins(std::min(owed_ / per_bin, bin_count));
  owed_ %= per_bin;
}

void LabelIndex::store() {
  if (!added_.empty()) {
    database_.execute("INSERT OR FAIL INTO recent_labels (turn, entries) VALUES (?, ?)", turn_,
                      Blob{added_});
    added_.clear();
  }
  if (std::exchange(stored_turn_, turn_) == turn_) return;
  // These are the rows that a whole round has passed.
  database_.execute(
      "DELETE FROM recent_labels WHERE id < coalesce("
      "  (SELECT id FROM recent_labels WHERE turn > ? ORDER BY id LIMIT 1), 1 << 62)",
      turn_ - bin_count);
}

bool LabelIndex::start_cleaning_if_due(Time cutoff) {
  // A round reads the whole index. So it waits until about a fifth of the entries are of no use.
  const auto newest = database_.ask<Time>("SELECT max(tick) FROM events");
  if (is_cleaning() || cutoff - cleaned_before_ < (newest - cutoff) / 4) return false;
  cleaned_before_ = cutoff;
  bins_to_clean_ = bin_count;
  return true;
}

void LabelIndex::file_next_bins(std::int64_t count) {
  const auto first = std::exchange(turn_, turn_ + count);
  Bin all;
  for (auto turn = first; turn < turn_; ++turn) {
    const auto bin = std::exchange(bins_[static_cast<std::size_t>(turn % bin_count)], {});
    all.insert(all.end(), bin.begin(), bin.end());
  }
  file(all);
  for (auto turn = first; turn < turn_ && is_cleaning(); ++turn, --bins_to_clean_)
    clean(turn % bin_count);
}

void LabelIndex::file(Bin& bin) {
  static const BulkInsert insert("INSERT OR IGNORE INTO labels", "(?, ?)");
  std::ranges::sort(bin);
  insert.run(database_, std::exchange(bin, {}), [](Rows& statement, const LabelEntry& entry) {
    statement.bind_all(entry.label.number, entry.tick);
  });
}

void LabelIndex::clean(std::int64_t bin) {
  constexpr int shift = Label::bits - bin_bits;
  database_.execute(
      "DELETE FROM labels AS l WHERE label >= ?1 AND label < ?2 AND tick < ?3 AND NOT CASE"
      "  WHEN label & ?4 THEN"
      "   EXISTS (SELECT 1 FROM deliveries WHERE tick >= l.tick AND tick < l.tick + ?6)"
      "  WHEN label & ?5 THEN"
      "   EXISTS (SELECT 1 FROM events WHERE tick >= l.tick AND tick < l.tick + ?6)"
      "  ELSE EXISTS (SELECT 1 FROM events WHERE tick = l.tick) END",
      bin << shift, (bin + 1) << shift, cleaned_before_, Label::is_of_deliveries, Label::is_common,
      Label::span_ticks);
}

}  // namespace hookspool::sqlite
