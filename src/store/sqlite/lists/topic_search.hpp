#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "hookspool/store/log_reader.hpp"
#include "sqlite/topics.hpp"
#include "window.hpp"

namespace hookspool::sqlite {

/// The topics that can have a delivery with the filter's tenant, type, endpoint and state.
[[nodiscard]] std::vector<TopicId> find_topics(Database& database, const DeliveryFilter& filter);

/// The ticks of the window's first deliveries, in its order, that are of those topics and have the
/// filter's state. Its cost grows with the number of topics, not of deliveries.
[[nodiscard]] std::vector<std::int64_t> search_topics(Database& database,
                                                      std::span<const TopicId> topics,
                                                      const DeliveryFilter& filter,
                                                      const Window& window);

}  // namespace hookspool::sqlite
