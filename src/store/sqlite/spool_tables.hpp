#pragma once

#include "database.hpp"
#include "hookspool/store/batch.hpp"
#include "topics.hpp"

// What a commit writes. Each runs inside the caller's transaction, which must store the tally.
namespace hookspool::sqlite {

[[nodiscard]] Receipts write_parcel(Database& database, Tally& tally, const Parcel& parcel);
/// `now` is when it is made, which for a replay is long after its event.
void write_delivery(Database& database, Tally& tally, const Event& event,
                    const NewDelivery& delivery, Time now);
void write_attempt(Database& database, Tally& tally, const AttemptRecord& record);

}  // namespace hookspool::sqlite
