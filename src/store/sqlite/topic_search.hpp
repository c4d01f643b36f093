#pragma once

#include <cstdint>
#include <vector>

#include "conditions.hpp"
#include "hookspool/store/log_reader.hpp"

namespace hookspool::sqlite {

/// The ticks of the newest deliveries that have the filter's tenant, type, endpoint and state, and
/// pass `window`, a condition on `d.tick` and `d.created_at`. Its cost grows with the number of
/// topics that match, not of deliveries.
[[nodiscard]] std::vector<std::int64_t> search_topics(Database& database,
                                                      const DeliveryFilter& filter,
                                                      const Conditions& window);

}  // namespace hookspool::sqlite
