#pragma once

#include <span>

#include "records.hpp"
#include "sqlite/labels/index.hpp"

namespace hookspool::sqlite {

/// Writes the rows of the events, of their deliveries and of those deliveries' successes, with
/// their labels and their counts. It runs inside the caller's transaction.
void write_event_rows(Database& database, LabelIndex& labels,
                      std::span<const EventRecord* const> records);

}  // namespace hookspool::sqlite
