#pragma once

#include "hookspool/store/upkeep.hpp"
#include "sqlite/writer.hpp"

namespace hookspool::sqlite {

/// Does `Upkeep::tidy`. In the order of their urgency, it empties the WAL of erased bytes, removes
/// the labels of purged rows, and gives free pages back to the disk.
class Tidying {
 public:
  explicit Tidying(Writer& writer) : writer_(writer) {}

  /// The WAL has older versions of pages, and those still have the bytes that were erased.
  void note_erasure() { has_erased_ = true; }
  /// Call this in the transaction of each step of a purge.
  void note_purge(Transaction& transaction, const PurgeStep& step, Time cutoff);

  [[nodiscard]] Result<Untidiness> step();

 private:
  Writer& writer_;
  bool has_erased_ = false;
  bool has_stale_labels_ = false;
  /// The file itself becomes shorter only when the WAL is moved into it.
  bool has_shrunk_ = false;
};

}  // namespace hookspool::sqlite
