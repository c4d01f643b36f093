#pragma once

#include "hookspool/store/batch.hpp"
#include "topics.hpp"
#include "writer.hpp"

// The writes of a commit. Each function runs inside the caller's transaction, and the caller must
// store the tally before it commits.
namespace hookspool::sqlite {

struct DeliveryTiming {
  /// In a replay, this is long after the event was created.
  Time created_at;
  Time first_due_at;
  bool has_turn = false;
};

[[nodiscard]] Receipts write_parcel(Transaction& transaction, Tally& tally, const Parcel& parcel);
void write_delivery(Database& database, Tally& tally, const Event& event,
                    const NewDelivery& delivery, DeliveryTiming timing);
void write_attempt(Transaction& transaction, Tally& tally, const AttemptRecord& record);

}  // namespace hookspool::sqlite
