#pragma once

#include "database.hpp"
#include "hookspool/store/batch.hpp"
#include "topics.hpp"

// The writes of a commit. Each function runs inside the caller's transaction, and the caller must
// store the tally before it commits.
namespace hookspool::sqlite {

[[nodiscard]] Receipts write_parcel(Database& database, Tally& tally, const Parcel& parcel);
/// `now` is when the delivery is created. In a replay, that is long after its event was.
void write_delivery(Database& database, Tally& tally, const Event& event,
                    const NewDelivery& delivery, Time now);
void write_attempt(Database& database, Tally& tally, const AttemptRecord& record);

}  // namespace hookspool::sqlite
