#include "row.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "hookspool/core/json/value.hpp"
#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/records/tenant.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/outbox/report.hpp"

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
  if (trim(row.data).empty())
    return in_field("data", {.code = Code::invalid_json,
                             .detail = "The column is empty. Write JSON, such as {}."});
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

Error too_large(std::size_t size, std::size_t most) {
  return {.code = Code::body_too_large,
          .detail = fmt::format("The row has {} bytes, which is more than {}. Insert less, or "
                                "raise max_body_bytes.",
                                size, format_size(most))};
}

Error changed_after_read() {
  return {.code = Code::idempotency_conflict,
          .detail =
              "Conflict: the row was changed after hookspool had read it, and its earlier "
              "content was sent. To send the change as a new event, give the row a new "
              "idempotency_key and set error to NULL. Otherwise delete the row."};
}

std::string mark_text(const Error& error, bool in_ascii) {
  auto text = to_valid_text(error.detail, MarkedRow::longest_error);
  const auto is_foreign = [](char c) { return static_cast<unsigned char>(c) > 0x7f; };
  if (in_ascii) std::ranges::replace_if(text, is_foreign, '?');
  return text;
}

}  // namespace hookspool::outbox
