#include "row.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "hookspool/core/json/value.hpp"
#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/records/tenant.hpp"
#include "hookspool/core/text/ascii.hpp"

namespace hookspool::outbox {
namespace {

/// The row's fields except `data`, as the JSON envelope that a producer would have posted.
Result<std::string> envelope_of(const Row& row, const Limits& limits) {
  JsonObject envelope;
  for (const auto& [name, text] : row.labels) envelope.add(name, text);
  const std::string_view callback =
      trim(row.callback).empty() ? "null" : std::string_view(row.callback);
  // The callback is parsed by itself first, so that its text cannot add fields to the envelope.
  envelope.add("callback",
               HS_TRY(within("callback", JsonValue::parse(callback, limits.max_json_depth))));
  return std::move(envelope).source();
}

}  // namespace

Result<Submission> read_row(const Row& row, const IntakeRules& rules) {
  const auto envelope = HS_TRY(envelope_of(row, rules.limits));
  auto submission = HS_TRY(read_split_event(JsonValue::of_checked(envelope), row.data, rules));
  if (submission.tenant.empty()) submission.tenant = default_tenant;
  if (submission.idempotency_key.empty()) {
    submission.idempotency_key = "outbox:" + row.key.uuid;
    submission.terms.compares_subscription = false;
  }
  submission.traceparent = valid_traceparent(trim(row.traceparent));
  if (!row.has_occurred_at) submission.terms.occurred_at_field = {};
  return submission;
}

Error ignored_in_repeat(const Receipt& receipt) {
  return {.code = Code::idempotency_conflict,
          .detail =
              fmt::format("The row repeats the event {}. To send it as a new event, give it a new "
                          "idempotency_key and set error to NULL. Otherwise delete the row. {}",
                          receipt.id.text(), fmt::join(receipt.ignored, " "))};
}

}  // namespace hookspool::outbox
