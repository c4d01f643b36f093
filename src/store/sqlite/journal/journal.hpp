#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "hookspool/store/batch.hpp"
#include "records.hpp"
#include "sqlite/labels/index.hpp"

namespace hookspool::sqlite {

/// The recent events that have no rows yet.
///
/// Most deliveries succeed within milliseconds. Rows that were written when their event was
/// accepted would enter the indexes of pending deliveries, only to be changed and to leave them at
/// once. So a commit appends just one row to the table `journal`, with its new events and with the
/// successes of earlier ones. A later transaction *folds* several such rows: it writes the rows of
/// their events in bulk and in their final state, and removes them from the journal.
///
/// Only success is recorded here. Before anything else reads or changes an event, the event must be
/// folded. So no other code has to know of the journal.
///
/// All calls run inside the caller's transaction, which must end with `store`. If a transaction
/// fails, make a new journal. It reads its state from the table.
class Journal {
 public:
  Journal(Database& database, LabelIndex& labels);

  [[nodiscard]] bool empty() const { return entries_.empty(); }

  /// Throws `DatabaseError` if the event or one of its deliveries has a tick that is stored
  /// already. A primary key would notice that only at the fold, and no fold could succeed from then
  /// on.
  void check_ticks(const NewEvent& item);

  /// The event must have passed `check_ticks`.
  void add(EventRecord record);

  /// Whether the delivery is in the journal, and has not succeeded yet.
  [[nodiscard]] bool awaits(DeliveryId id) const;
  /// The journal must await the delivery.
  void add(Success success);

  /// The deliveries that the journal awaits, by their tenants. The names last until the next fold.
  [[nodiscard]] std::map<std::string_view, std::int64_t> count_pending() const;

  void fold_all() { fold(entries_.size()); }
  // These three fold what is named if it is in the journal, and all that is older.
  void fold_delivery(DeliveryId id);
  void fold_key(Label key_label);
  void fold_events_before(Time cutoff);

  /// Folds the oldest entries if enough of them have nothing left to wait for, or if the journal
  /// has grown too long.
  void fold_if_due();

  void store();

 private:
  /// One row of the table.
  struct Entry {
    std::int64_t id = 0;
    /// A deque never moves its elements, so `deliveries_` can point to them.
    std::deque<EventRecord> events;
    /// How many events and deliveries it has.
    std::size_t weight = 0;
    std::size_t awaited = 0;
  };

  struct Whereabouts {
    Entry* entry;
    PlainDelivery* delivery;
  };

  Entry& open_entry();
  void keep(Entry& entry, EventRecord record);
  void keep(Success success);
  /// Folds that many of the oldest entries.
  void fold(std::size_t count);

  Database& database_;
  LabelIndex& labels_;
  std::deque<Entry> entries_;
  std::size_t weight_ = 0;
  /// The records of the last entry, if this transaction has made it.
  std::string unstored_;
  /// By their ticks.
  std::unordered_map<std::int64_t, Whereabouts> deliveries_;
  std::unordered_set<std::int64_t> event_ticks_;
  std::unordered_set<std::int64_t> key_labels_;
  /// No event or delivery that has been checked, or was stored before, has a higher tick.
  std::int64_t highest_tick_;
};

}  // namespace hookspool::sqlite
