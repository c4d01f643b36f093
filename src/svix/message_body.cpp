#include "message_body.hpp"

#include <array>
#include <optional>
#include <string>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/http/media_type.hpp"
#include "hookspool/intake/channels.hpp"
#include "hookspool/intake/documents.hpp"
#include "hookspool/intake/subscriptions.hpp"
#include "views.hpp"

namespace hookspool::svix {
namespace {

constexpr auto fields_of_message = std::to_array<std::string_view>(
    {"payload", "eventType", "eventId", "channels", "deliverAt", "transformationsParams",
     "application", "payloadRetentionPeriod", "payloadRetentionHours"});
constexpr std::string_view parameters_field = "transformationsParams";
/// Svix hands any other parameter to a transformation, which changes what is sent.
constexpr auto raw_parameters = std::to_array<std::string_view>({"rawPayload", "headers"});
constexpr auto raw_headers = std::to_array<std::string_view>({"content-type"});

/// Gives the submission the `rawPayload` as its data, if there is one. Returns whether there was.
Result<bool> read_raw_payload(const Fields& parameters, const Limits& limits,
                              Submission& submission) {
  const auto headers = HS_TRY(parameters.object("headers", raw_headers));
  std::optional<std::string> type;
  if (headers) type = HS_TRY(within("headers", headers->read("content-type", parse_content_type)));
  const auto given = parameters.json("rawPayload");
  if (!given || given->kind() == JsonValue::Kind::null) {
    if (!type) return false;
    return missing_field("rawPayload", R"("rawPayload": "<order/>", beside its content-type)");
  }
  auto body = HS_TRY(parameters.text("rawPayload"));
  if (!type || is_plain_json(*type)) {
    const auto json = JsonValue::parse(body, limits.max_json_depth);
    if (json) {
      submission.data = std::move(body);
      return true;
    }
    if (type) return in_field("rawPayload", {.detail = json.error().detail});
  }
  submission.content_type = type.value_or("text/plain");
  auto data = document_as_data(body, submission.content_type, limits);
  if (!data && data.error().code != Code::body_too_large)
    return in_field("rawPayload", {.detail = data.error().detail});
  submission.data = HS_TRY(std::move(data));
  return true;
}

Result<> read_payload(const Fields& fields, const Limits& limits, Submission& submission) {
  if (const auto parameters = HS_TRY(fields.object(parameters_field, raw_parameters))) {
    if (HS_TRY(within(parameters_field, read_raw_payload(*parameters, limits, submission))))
      return {};
  }
  const auto payload = fields.json("payload");
  if (!payload) return missing_field("payload", R"("payload": {"order": 7})");
  submission.data = payload->source();
  return {};
}

/// A producer that asks for a short retention may be bound to it by law.
Result<> check_retention(const Fields& fields, Duration kept) {
  constexpr std::int64_t most_units = 100'000;
  for (const auto& [name, unit] :
       {std::pair("payloadRetentionPeriod", 24h), std::pair("payloadRetentionHours", 1h)}) {
    const auto units = HS_TRY(fields.whole_number(name, 0, most_units));
    if (!units || *units * unit >= kept) continue;
    return in_field(name,
                    {.detail = fmt::format("This daemon keeps every payload for {}. Leave this "
                                           "out, or shorten the setting payload_retention.",
                                           format_duration(kept))});
  }
  return {};
}

Result<std::string> parse_event_id(std::string_view text) {
  if (!text.starts_with(request_key_mark)) return parse_label(text);
  return invalid(fmt::format("This cannot start with {}. Remove it.", request_key_mark));
}

}  // namespace

Fields::Names message_fields() {
  return fields_of_message;
}

Result<Submission> read_new_message(const Fields& fields, const Services& services) {
  const IntakeRules& rules = services.rules;
  HS_TRY(check_retention(fields, services.payload_life));
  Submission submission;
  submission.type = HS_TRY(fields.read("eventType", parse_type)).value_or("");
  if (submission.type.empty()) return missing_field("eventType", R"("eventType": "order.paid")");
  HS_TRY(read_payload(fields, rules.limits, submission));
  submission.deliver_at = HS_TRY(fields.read("deliverAt", parse_time));
  if (fields.mentions("channels"))
    submission.channels = HS_TRY(read_channels(fields, max_channels_of_event));
  submission.idempotency_key = HS_TRY(fields.read("eventId", parse_event_id)).value_or("");
  submission.reference = submission.idempotency_key;
  if (submission.reference.empty())
    submission.reference =
        find_reference(JsonValue::of_checked(submission.data), rules.reference_fields);
  return submission;
}

}  // namespace hookspool::svix
