#pragma once

#include "database.hpp"
#include "hookspool/store/batch.hpp"

// What a commit writes. Each runs inside the caller's transaction.
namespace hookspool::sqlite {

[[nodiscard]] Receipts write_parcel(Database& database, const Parcel& parcel);
/// `now` is when it is made, which for a replay is long after its event.
void write_delivery(Database& database, const Event& event, const NewDelivery& delivery, Time now);
void write_attempt(Database& database, const AttemptRecord& record);

}  // namespace hookspool::sqlite
