#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "database.hpp"
#include "hookspool/core/records/stored_answer.hpp"

// These functions run inside the caller's transaction.
namespace hookspool::sqlite {

/// Fails if another holder has the answer's id. Call it before the transaction changes anything.
[[nodiscard]] Result<> check_answer(Database& database, const std::optional<StoredAnswer>& answer);

/// The record's answer must have passed `check_answer`.
void write_record(Database& database, const RequestRecord& record);

[[nodiscard]] std::optional<StoredAnswer> find_answer(Database& database, std::string_view id);

void hold_answer(Database& database, const StoredAnswer& answer);

void remove_answers_of(Database& database, std::string_view tenant);

[[nodiscard]] std::size_t purge_answers(Database& database, Time now, std::size_t max_count);

}  // namespace hookspool::sqlite
