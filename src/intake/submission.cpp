#include "hookspool/intake/submission.hpp"

#include <algorithm>
#include <array>
#include <span>

#include <fmt/format.h>

#include "hookspool/core/http/media_type.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/intake/channels.hpp"
#include "hookspool/intake/documents.hpp"
#include "hookspool/intake/fields.hpp"
#include "hookspool/intake/subscriptions.hpp"
#include "submission_fields.hpp"

namespace hookspool {
namespace {

constexpr auto envelope_fields = std::to_array<std::string_view>(
    {"data", "type", "tenant", "idempotency_key", "reference", "occurred_at", "ordering_key",
     "deliver_at", "content_type", "channels", "endpoint", "request_id", "webhook_url", "callback",
     "delivery"});
/// The envelope's fields whose values are text, and which can therefore be query parameters.
constexpr auto raw_fields = std::span(envelope_fields).subspan<1, envelope_fields.size() - 3>();

Result<EndpointId> parse_only_endpoint(std::string_view text) {
  if (const auto id = EndpointId::parse(text)) return *id;
  return invalid(fmt::format("{} is no endpoint's id. Give the whole id, which starts with {}.",
                             excerpt(text), EndpointId::prefix));
}

// A submission is too large to be moved from one step to the next for each event. So each step
// fills in the one that it is given.

/// Reads every field of hookspool's own envelope except `data`.
Result<> read_own_fields(const Fields& fields, const JsonValue& data, const IntakeRules& rules,
                         Submission& submission) {
  HS_TRY(read_common_fields(fields, {.reference = "reference", .occurred_at = "occurred_at"}, data,
                            rules, submission));
  submission.idempotency_key = HS_TRY(fields.label("idempotency_key"));
  if (!submission.idempotency_key.empty()) {
    auto given = HS_TRY(fields.text("idempotency_key"));
    if (given != submission.idempotency_key && parse_label(given))
      submission.terms.former_key = std::move(given);
  }
  if (fields.mentions("channels"))
    submission.channels = HS_TRY(read_channels(fields, max_channels_of_event));
  submission.only_endpoint = HS_TRY(fields.read("endpoint", parse_only_endpoint));
  submission.request_id = HS_TRY(fields.label("request_id"));
  submission.callback = HS_TRY(read_callback(fields, rules));
  if (!submission.callback) return {};
  if (submission.only_endpoint) {
    return in_field("endpoint",
                    {.detail = fmt::format("An event for one endpoint goes nowhere else. Leave out "
                                           "either this or `{}`.",
                                           submission.callback->field)});
  }
  submission.terms.callback_field = submission.callback->field;
  submission.terms.compares_profile = !submission.callback->takes_default_profile;
  if (!submission.callback->events.empty() && submission.reference.empty()) {
    return fail(
        Code::missing_field,
        R"(`reference` is required beside a callback's `events`: it says which later events are meant. Add it, as in "reference": "ERP-12345".)",
        "reference");
  }
  return {};
}

/// Reads the body of the raw route into `submission.data`, and returns that as JSON.
Result<JsonValue> read_raw_data(std::string_view body, const Fields& fields, const Limits& limits,
                                Submission& submission) {
  auto type = HS_TRY(fields.read("content_type", parse_queried_content_type));
  if (!type || is_plain_json(*type)) {
    submission.data = body;
    auto data = JsonValue::parse(body, limits.max_json_depth);
    if (!data && !type && trim(body).find_first_of("{[") != 0 && !trim(body).empty())
      data.error().detail += " For a document that is not JSON, give its `content_type`.";
    return data;
  }
  submission.data = HS_TRY(document_as_data(body, *type, limits));
  submission.content_type = *std::move(type);
  return JsonValue::of_checked(submission.data);
}

Result<> read_envelope(const JsonValue& envelope, Envelope kind, const IntakeRules& rules,
                       Submission& submission) {
  if (kind == Envelope::cloud_event) {
    submission = HS_TRY(read_cloud_event(envelope, rules));
    return {};
  }
  auto given = Fields::from_object(envelope, envelope_fields);
  if (!given && envelope.member("specversion"))
    given.error().detail += " For a CloudEvent, send Content-Type: application/cloudevents+json.";
  const auto fields = HS_TRY(std::move(given));
  const auto data = fields.json("data");
  HS_TRY(read_own_fields(fields, data.value_or(envelope), rules, submission));
  if (submission.type.empty()) return missing_field("type", R"("type": "order.shipped")");
  if (!data) return missing_field("data", R"("data": {"order_ref": "ERP-12345"})");
  submission.data = data->source();
  submission.content_type = HS_TRY(read_content_type(fields, *data, rules.limits));
  return {};
}

Result<std::string> read_header_key(const PostedBody& posted) {
  auto key = parse_label(posted.idempotency_key);
  if (!key) return in_field("idempotency_key", std::move(key).error());
  return key;
}

Result<> add_header_key(const PostedBody& posted, Submission& submission) {
  if (posted.idempotency_key.empty()) return {};
  auto key = HS_TRY(read_header_key(posted));
  if (submission.idempotency_key.empty()) {
    submission.idempotency_key = std::move(key);
  } else if (key != submission.idempotency_key) {
    return fail(Code::duplicate_field,
                "`idempotency_key` and the Idempotency-Key header differ. Send one of them.",
                "idempotency_key");
  }
  return {};
}

/// Stops at one envelope more than a batch may have, so that the caller can tell that
/// it is too large.
Result<std::vector<JsonValue>> split_batch(std::string_view body, const Limits& limits) {
  const auto max_count = limits.max_batch_events + 1;
  return trim(body).starts_with('{')
             ? JsonValue::parse_lines(body, limits.max_json_depth, max_count)
             : JsonValue::parse_array(body, limits.max_json_depth, max_count);
}

}  // namespace

std::string find_reference(const JsonValue& data, std::span<const std::string> wanted) {
  if (data.kind() != JsonValue::Kind::object) return {};
  std::string reference;
  auto members = data.children();
  while (!wanted.empty()) {
    const auto member = members.next();
    if (!member) break;
    const auto match = std::ranges::find_if(
        wanted, [&](const auto& name) { return same_name(name, member->name); });
    if (match == wanted.end()) continue;
    if (auto text = member->value.text().and_then(parse_reference); text && !text->empty()) {
      reference = *std::move(text);
      wanted = {wanted.begin(), match};  // only a preferred member can replace it
    }
  }
  return reference;
}

Result<> read_common_fields(const Fields& fields, FieldNames names, const JsonValue& data,
                            const IntakeRules& rules, Submission& submission) {
  const auto as_time = [&](std::string_view text) { return parse_time_in(rules.time_zone, text); };
  submission.type = HS_TRY(fields.read("type", parse_type)).value_or("");
  submission.tenant = HS_TRY(fields.label("tenant"));
  submission.reference = HS_TRY(fields.label(names.reference));
  submission.ordering_key = HS_TRY(fields.label("ordering_key"));
  submission.occurred_at = HS_TRY(fields.read(names.occurred_at, as_time));
  submission.deliver_at = HS_TRY(fields.read("deliver_at", as_time));
  if (submission.occurred_at) submission.terms.occurred_at_field = names.occurred_at;
  if (submission.reference.empty()) {
    submission.reference = find_reference(data, rules.reference_fields);
  } else {
    submission.terms.reference_field = names.reference;
  }
  return {};
}

std::string_view valid_traceparent(std::string_view header) {
  constexpr std::string_view form = "xx-xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx-xxxxxxxxxxxxxxxx-xx";
  const auto fits = [](char c, char wanted) {
    return wanted == '-' ? c == '-' : is_hex_digit(c) && to_lower(c) == c;
  };
  const auto is_zero = [&](std::size_t start, std::size_t size) {
    return header.substr(start, size).find_first_not_of('0') == std::string_view::npos;
  };
  const bool is_valid = std::ranges::equal(header, form, fits) && !header.starts_with("ff") &&
                        !is_zero(3, 32) && !is_zero(36, 16);
  return is_valid ? header : std::string_view();
}

Result<Submission> read_event(const PostedBody& posted, const IntakeRules& rules) {
  const auto envelope = HS_TRY(JsonValue::parse(posted.body, rules.limits.max_json_depth));
  if (envelope.kind() == JsonValue::Kind::array) {
    return invalid("The body is an array. Post an array of events to /v1/events/batch.");
  }
  Submission submission;
  HS_TRY(read_envelope(envelope, posted.envelope, rules, submission));
  // A CloudEvent is identified by its source and id, so an Idempotency-Key header that a client's
  // library may have added is ignored.
  if (posted.envelope != Envelope::cloud_event) HS_TRY(add_header_key(posted, submission));
  return submission;
}

bool names_content_type(const Query& query) {
  return std::ranges::any_of(query, [](const auto& parameter) {
    const auto& [name, value] = parameter;
    return same_name(name, "content_type") && !without_padding(value).empty();
  });
}

Result<Submission> read_raw_event(const PostedBody& posted, const Query& query,
                                  const IntakeRules& rules) {
  const auto fields = HS_TRY(Fields::from_query(query, raw_fields));
  Submission submission;
  const auto data = HS_TRY(read_raw_data(posted.body, fields, rules.limits, submission));
  HS_TRY(read_own_fields(fields, data, rules, submission));
  if (submission.type.empty()) return missing_field("type", "/v1/events/raw?type=order.shipped");
  HS_TRY(add_header_key(posted, submission));
  return submission;
}

Result<Submission> read_split_event(const JsonValue& envelope, std::string_view data,
                                    const IntakeRules& rules) {
  const auto fields = HS_TRY(Fields::from_object(envelope, std::span(envelope_fields).subspan(1)));
  const auto value = HS_TRY(within("data", JsonValue::parse(data, rules.limits.max_json_depth)));
  Submission submission;
  HS_TRY(read_own_fields(fields, value, rules, submission));
  if (submission.type.empty()) return missing_field("type", "order.shipped");
  submission.data = data;
  submission.content_type = HS_TRY(read_content_type(fields, value, rules.limits));
  return submission;
}

Result<std::vector<Submission>> read_batch(const PostedBody& posted, const IntakeRules& rules) {
  const auto batch_key = HS_TRY(read_header_key(posted));
  const auto envelopes = HS_TRY(split_batch(posted.body, rules.limits));
  if (envelopes.size() > rules.limits.max_batch_events) {
    return fail(
        Code::batch_too_large,
        fmt::format("The batch has more than {} events. Split it, or raise max_batch_events.",
                    rules.limits.max_batch_events));
  }

  std::vector<Submission> submissions;
  submissions.reserve(envelopes.size());
  for (const auto& envelope : envelopes) {
    const auto index = submissions.size();
    Submission& submission = submissions.emplace_back();
    auto read = envelope.source().size() <= rules.limits.max_body_bytes
                    ? read_envelope(envelope, posted.envelope, rules, submission)
                    : fail(Code::body_too_large,
                           fmt::format("It is larger than {}. Send less, or raise max_body_bytes.",
                                       format_size(rules.limits.max_body_bytes)));
    if (!read) return in_batch(index, std::move(read).error());
    if (submission.idempotency_key.empty() && !batch_key.empty()) {
      submission.idempotency_key = fmt::format("{}#{}", batch_key, index);
    }
  }
  return submissions;
}

}  // namespace hookspool
