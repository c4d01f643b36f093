#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "database.hpp"
#include "hookspool/store/batch.hpp"
#include "table.hpp"

// What a commit does for events whose idempotency keys are known, or may be known.
namespace hookspool::postgres {

/// Takes the SQL for a batch's `new_event[]`. Returns SQL for the same array, in which an event has
/// its former key if that one is stored. If no event has a former key, that is `events` itself.
[[nodiscard]] std::string with_former_keys(std::string events, const Batch& batch,
                                           Parameters& parameters);

/// An event of a batch whose idempotency key was first used by the event `first`.
struct RepeatedKey {
  std::size_t parcel = 0;
  std::size_t index = 0;
  EventId first;
  /// Its type or its data differs, so its parcel was refused.
  bool is_conflict = false;
};

/// Completes the `answers` of a commit: a conflict becomes its parcel's error, and any other
/// repeat's receipt says what was ignored. That takes one more round trip, unless there is nothing
/// to compare. If it fails, the parcels that needed it get its error, and can be sent again.
void explain_repeats(Database& database, const Batch& batch,
                     const std::vector<RepeatedKey>& repeats, std::vector<Receipts>& answers);

}  // namespace hookspool::postgres
