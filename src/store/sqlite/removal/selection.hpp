#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "sqlite/payloads/place.hpp"
#include "sqlite/tick_range.hpp"

namespace hookspool::sqlite {

/// What decides whether a stored event is purged or erased, and how long that takes.
struct RemovableEvent {
  std::int64_t tick = 0;
  /// It has no place once it has been erased.
  PayloadPlace data;
  std::int64_t deliveries = 0;
  /// None of its deliveries is pending, is yet to be announced, or is an exception of a tenant that
  /// still exists.
  bool is_finished = false;

  /// Starts a query for the events in `ticks`, oldest first, whose rows `read` reads.
  [[nodiscard]] static Rows query(Database& database, TickRange ticks);
  [[nodiscard]] static RemovableEvent read(Rows& rows);
};

/// The events that one step of a purge or an erasure takes. It becomes full when the step would
/// take a few milliseconds, so that a submission behind it does not wait long.
class Selection {
 public:
  [[nodiscard]] bool is_full() const;

  void take(const RemovableEvent& event);
  /// Call this for an event that was looked at, and stays as it is.
  void pass_over(const RemovableEvent& event);
  /// The next event that is taken is not the next one in the table.
  void skip() { continues_run_ = false; }

  [[nodiscard]] std::size_t count() const { return places_.size(); }
  /// Ranges that have all events that were taken, and no others. SQLite is several times as quick
  /// with a range of rows as with each row alone.
  [[nodiscard]] const std::vector<TickRange>& runs() const { return runs_; }
  [[nodiscard]] const std::vector<PayloadPlace>& places() const { return places_; }

 private:
  std::vector<TickRange> runs_;
  std::vector<PayloadPlace> places_;
  bool continues_run_ = false;
  std::int64_t work_ = 0;
};

}  // namespace hookspool::sqlite
