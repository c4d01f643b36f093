#include "tidying.hpp"

#include <algorithm>
#include <chrono>

namespace hookspool::sqlite {
namespace {

constexpr auto max_tidying_time = 3ms;

/// Free pages are used again, which is cheaper than giving them back and getting new ones. So the
/// file keeps up to an eighth of its size free, and at least 1 MiB.
bool has_pages_to_give_back(Database& database) {
  const auto pages = database.ask<std::int64_t>("PRAGMA page_count");
  return database.ask<std::int64_t>("PRAGMA freelist_count") >
             std::max<std::int64_t>(pages / 8, 256) &&
         database.ask<int>("PRAGMA auto_vacuum") != 0;
}

}  // namespace

void Tidying::note_purge(Transaction& transaction, const PurgeStep& step, Time cutoff) {
  has_stale_labels_ = has_stale_labels_ || step.removed > 0;
  if (!step.next && has_stale_labels_ && transaction.labels.start_cleaning_if_due(cutoff))
    has_stale_labels_ = false;
}

Result<Untidiness> Tidying::step() {
  if (has_erased_ && HS_TRY(writer_.empty_wal())) {
    has_erased_ = has_shrunk_ = false;
    return Untidiness::some;
  }
  if (has_erased_) return Untidiness::blocked;

  const bool has_worked = HS_TRY(writer_.write([this](Transaction& transaction) {
    const auto deadline = std::chrono::steady_clock::now() + max_tidying_time;
    bool did_some = false;
    for (; !did_some || std::chrono::steady_clock::now() < deadline; did_some = true) {
      if (transaction.labels.is_cleaning()) {
        transaction.labels.file_next_bins(1);
      } else if (has_pages_to_give_back(transaction.database)) {
        transaction.database.run_script("PRAGMA incremental_vacuum(16)");
        has_shrunk_ = true;
      } else {
        break;
      }
    }
    return did_some;
  }));
  if (has_worked) return Untidiness::some;

  if (has_shrunk_ && !HS_TRY(writer_.empty_wal())) return Untidiness::blocked;
  has_shrunk_ = false;
  return Untidiness::none;
}

}  // namespace hookspool::sqlite
