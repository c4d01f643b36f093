#pragma once

#include <vector>

#include "hookspool/store/log_reader.hpp"
#include "sqlite/database.hpp"

// These functions keep the contracts of their namesakes in `LogReader`, inside the caller's
// transaction.
namespace hookspool::sqlite {

[[nodiscard]] std::vector<Event> list_events(Database& database, const LogFilter& filter);
[[nodiscard]] std::vector<ScannedEvent> scan_events(Database& database, const EventScan& scan);

}  // namespace hookspool::sqlite
