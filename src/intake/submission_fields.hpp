#pragma once

#include <string_view>

#include "hookspool/intake/fields.hpp"
#include "hookspool/intake/submission.hpp"

// What the two kinds of envelope share.
namespace hookspool {

/// What an envelope calls the fields whose names differ.
struct FieldNames {
  std::string_view reference;
  std::string_view occurred_at;
};

/// All but `data`, the idempotency key and the callback.
[[nodiscard]] Result<Submission> read_labels(const Fields& fields, FieldNames names,
                                             const JsonValue& data, const IntakeRules& rules);

/// CloudEvents 1.0, in its JSON format.
[[nodiscard]] Result<Submission> read_cloud_event(const JsonValue& envelope,
                                                  const IntakeRules& rules);

}  // namespace hookspool
