#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "answer_rows.hpp"
#include "database.hpp"
#include "hookspool/core/records/stored_answer.hpp"
#include "table.hpp"

// The SQL for what a request of the admin API leaves. The routines are in routines/requests.sql.
namespace hookspool::postgres {

/// Returns an SQL expression that stores `record`. Pass the outcome of its statement through
/// `explain_taken_answer`.
[[nodiscard]] std::string record_request(Parameters& parameters, const RequestRecord& record,
                                         const StoreKey& key);

/// `outcome` is that of the last call of `database`. If `record_request` has failed in it because
/// another holder has the answer's id, this gives the error that the store's contract names.
template <class T>
[[nodiscard]] Result<T> explain_taken_answer(const Database& database, Result<T> outcome) {
  if (!outcome && database.error_state() == "HS001") return answer_is_taken();
  return outcome;
}

[[nodiscard]] Result<std::optional<StoredAnswer>> find_answer(Database& database,
                                                              std::string_view id);

}  // namespace hookspool::postgres
