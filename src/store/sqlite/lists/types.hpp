#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/store/log_reader.hpp"
#include "sqlite/database.hpp"

// The table `submitted_types`, which has the name of every type in the log. A row's `noted_tick` is
// at most a minute behind the newest event of its type. Keeping it exact would make each commit
// write one more page. These functions run inside the caller's transaction.
namespace hookspool::sqlite {

/// Call this with the newest of the events of one type that are getting their rows.
void note_type(Database& database, std::string_view type, std::int64_t tick);

/// Removes the types whose events must all have been purged.
void forget_purged_types(Database& database);

// These two keep the contracts of their namesakes in `LogReader`.
[[nodiscard]] std::vector<std::string> list_types(Database& database, const TypeFilter& filter);
[[nodiscard]] std::vector<SubmittedType> find_last_submissions(Database& database,
                                                               std::span<const std::string> types);

}  // namespace hookspool::sqlite
