#pragma once

#include <cstdint>

#include "hookspool/store/upkeep.hpp"
#include "sqlite/writer.hpp"

// These functions keep the contracts of their namesakes in `Upkeep`, inside the caller's
// transaction.
namespace hookspool::sqlite {

[[nodiscard]] Result<Erased> erase(Transaction& transaction, const ErasureStep& step, Time now);
[[nodiscard]] Result<> erase_reply(Transaction& transaction, DeliveryId delivery, int number,
                                   const RequestRecord& record);
[[nodiscard]] PurgeStep expire_payloads(Transaction& transaction, std::int64_t from, Time cutoff,
                                        Time now);

}  // namespace hookspool::sqlite
