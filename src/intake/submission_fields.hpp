#pragma once

#include <string_view>

#include "hookspool/intake/fields.hpp"
#include "hookspool/intake/submission.hpp"

// The code that hookspool's own envelope and CloudEvents share.
namespace hookspool {

/// The names of the two fields that the envelopes call differently. A CloudEvent has `subject` for
/// `reference`, and `time` for `occurred_at`. A submission keeps them, so they must be literals.
struct FieldNames {
  std::string_view reference;
  std::string_view occurred_at;
};

/// Reads every field except `data`, the idempotency key and the callback into `submission`.
[[nodiscard]] Result<> read_common_fields(const Fields& fields, FieldNames names,
                                          const JsonValue& data, const IntakeRules& rules,
                                          Submission& submission);

/// Reads a CloudEvent of version 1.0, in its JSON format.
[[nodiscard]] Result<Submission> read_cloud_event(const JsonValue& envelope,
                                                  const IntakeRules& rules);

}  // namespace hookspool
