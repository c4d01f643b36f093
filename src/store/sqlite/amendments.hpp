#pragma once

#include <cstddef>

#include "database.hpp"
#include "hookspool/store/upkeep.hpp"

// What operators do to deliveries: retries, cancellations, dismissals and replays. These functions
// keep the contracts of their namesakes in `Upkeep`, inside the caller's transaction.
namespace hookspool::sqlite {

[[nodiscard]] Result<LaneId> act_on(Database& database, DeliveryId id, DeliveryAction action,
                                    Time now, const RequestRecord& record);
[[nodiscard]] Result<std::size_t> apply_replay(Database& database, const ReplayStep& step,
                                               Time now);
[[nodiscard]] Result<DeliveryId> resend(Database& database, const Resend& request, Time now);
[[nodiscard]] Result<std::size_t> act_on_group(Database& database, const GroupStep& step, Time now);

}  // namespace hookspool::sqlite
