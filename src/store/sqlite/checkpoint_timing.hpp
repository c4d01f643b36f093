#pragma once

namespace hookspool::sqlite {

/// Decides which commits end with a checkpoint.
///
/// A checkpoint takes about as long as the commits that it copies, and other commits wait for it.
/// So the one for a huge commit is put off until the commit after the next. The events that have
/// waited for the huge commit are then answered first, and no event waits for both.
class CheckpointTiming {
 public:
  /// Call this after each commit, with the length of the WAL.
  [[nodiscard]] bool is_due(int wal_pages) {
    const bool is_huge = wal_pages - last_pages_ >= pages;
    if (commits_to_go_ == 0 && wal_pages >= pages) commits_to_go_ = is_huge ? 3 : 1;
    const bool due = commits_to_go_ == 1;
    if (commits_to_go_ > 0) --commits_to_go_;
    last_pages_ = due ? 0 : wal_pages;
    return due;
  }

 private:
  /// This is 4 MiB. More would make each checkpoint long, above all after a replay, whose pages are
  /// scattered over the file.
  static constexpr int pages = 1024;

  int last_pages_ = 0;
  int commits_to_go_ = 0;
};

}  // namespace hookspool::sqlite
