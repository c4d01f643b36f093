#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "hookspool/store/log_reader.hpp"
#include "sqlite/database.hpp"

// These functions keep the contracts of their namesakes in `LogReader`, inside the caller's
// transaction.
namespace hookspool::sqlite {

[[nodiscard]] std::vector<Event> list_events(Database& database, const LogFilter& filter);
[[nodiscard]] std::vector<Event> find_events(Database& database, std::span<const EventId> ids);
[[nodiscard]] std::vector<ScannedEvent> scan_events(Database& database, const EventScan& scan);
[[nodiscard]] std::vector<EventId> find_by_key(Database& database, std::string_view tenant,
                                               std::string_view key, std::size_t limit);
[[nodiscard]] std::vector<std::optional<std::int64_t>> count_deliveries(
    Database& database, std::span<const EventId> events);

}  // namespace hookspool::sqlite
