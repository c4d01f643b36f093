#pragma once

#include <vector>

#include "database.hpp"
#include "hookspool/store/batch.hpp"

// Finds the events that repeat an idempotency key. These functions run inside the caller's
// transaction.
namespace hookspool::sqlite {

/// Whether the event's idempotency key is already stored for its tenant.
[[nodiscard]] bool has_stored_key(Database& database, const NewEvent& item);

/// Checks all idempotency keys of a parcel before anything is written, so that a refusal has
/// nothing to roll back. If the parcel is accepted, earlier tenants' events lose the keys it uses.
[[nodiscard]] Receipts judge_keys(Database& database, const Parcel& parcel);

/// Adds to the receipts of repeats what was ignored. The parcel must have been written, because an
/// event may repeat an earlier one of the same parcel.
void note_ignored(Database& database, const Parcel& parcel, std::vector<Receipt>& receipts);

}  // namespace hookspool::sqlite
