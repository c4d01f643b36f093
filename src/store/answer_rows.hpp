#pragma once

#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/stored_answer.hpp"
#include "sealing.hpp"

// Turns a stored answer into columns and back, in the manner of stored_rows.hpp.
namespace hookspool {

inline constexpr std::string_view answer_columns =
    "id, tenant, is_operators, holder, held_until, expires_at, progress, request, response";

template <class Rows>
StoredAnswer read_answer(Rows& rows, const MasterKey& key) {
  StoredAnswer answer;
  rows.into(answer.id, answer.tenant, answer.is_operators, answer.holder, answer.held_until,
            answer.expires_at, answer.progress);
  const SealedRow row(key, "answers", answer.id);
  answer.request = row.read("request", rows);
  answer.response = row.read("response", rows);
  return answer;
}

void spread(const StoredAnswer& answer, const MasterKey& key, const auto& take) {
  const SealedRow row(key, "answers", answer.id);
  take(answer.id, answer.tenant, answer.is_operators, answer.holder, answer.held_until,
       answer.expires_at, answer.progress, row.seal("request", answer.request),
       row.seal("response", answer.response));
}

/// The error of a write whose answer has an id that another holder has.
[[nodiscard]] inline Failure answer_is_taken() {
  return fail(Code::idempotency_conflict,
              "Another request has used the Idempotency-Key meanwhile. Send this one again to get "
              "that request's answer.");
}

}  // namespace hookspool
