#pragma once

#include <span>
#include <vector>

#include "hookspool/store/batch.hpp"
#include "writer.hpp"

// Finds the events that repeat an idempotency key. These functions run inside the caller's
// transaction.
namespace hookspool::sqlite {

/// Whether the event's idempotency key is already stored for its tenant.
[[nodiscard]] bool has_stored_key(Transaction& transaction, const NewEvent& item);

/// The label of each event's idempotency key. It has no meaning for an event without one.
[[nodiscard]] std::vector<Label> key_labels_of(const Parcel& parcel);

/// Checks all idempotency keys of a parcel before anything is written, so that a refusal has
/// nothing to roll back. If the parcel is accepted, earlier tenants' events lose the keys it uses.
[[nodiscard]] Receipts judge_keys(Transaction& transaction, const Parcel& parcel,
                                  std::span<const Label> key_labels);

/// Adds to the receipts of repeats what was ignored. The parcel must have been written, because an
/// event may repeat an earlier one of the same parcel.
void note_ignored(Transaction& transaction, const Parcel& parcel, std::vector<Receipt>& receipts);

}  // namespace hookspool::sqlite
