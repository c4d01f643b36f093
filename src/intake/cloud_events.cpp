#include <algorithm>
#include <array>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/crypto/digest.hpp"
#include "hookspool/core/http/media_type.hpp"
#include "hookspool/core/json/string.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "submission_fields.hpp"

// CloudEvents 1.0, in its JSON format and its HTTP binding.
namespace hookspool {
namespace {

// The last three attributes are hookspool's own extensions. Any other extension is the producer's
// business, and is ignored.
constexpr auto attributes = std::to_array<std::string_view>(
    {"specversion", "id", "source", "type", "subject", "time", "datacontenttype", "data",
     "data_base64", "traceparent", "tenant", "ordering_key", "deliver_at"});

constexpr std::string_view attribute_prefix = "ce-";

/// A required attribute's text, with any padding.
Result<std::string> required(const Fields& fields, CloudEventMode mode, std::string_view name,
                             std::string_view example) {
  auto text = HS_TRY(fields.text(name));
  if (!without_padding(text).empty()) return text;
  return missing_field(name, mode == CloudEventMode::binary
                                 ? fmt::format("the header ce-{}: {}", name, example)
                                 : fmt::format(R"("{}": "{}")", name, example));
}

/// The idempotency key of a CloudEvent. It is the readable "source id" if that is unambiguous and a
/// valid label, and otherwise a hash. A source is a URI, so it should have no space, and the first
/// space then shows where it ends.
std::string key_of(std::string_view source, std::string_view id) {
  auto key = fmt::format("{} {}", source, id);
  if (source.find(' ') == std::string_view::npos && parse_label(key)) return key;
  return to_hex(sha256(sha256(source).append(id)));
}

/// `data` must be valid JSON.
Result<Submission> read_attributes(const Fields& fields, CloudEventMode mode, std::string data,
                                   const IntakeRules& rules) {
  const auto version = HS_TRY(required(fields, mode, "specversion", "1.0"));
  if (!without_padding(version).starts_with("1."))
    return in_field("specversion",
                    {.detail = excerpt(version) + " is not supported. Send CloudEvents 1.0."});
  const auto source = HS_TRY(required(fields, mode, "source", "/erp/orders"));
  const auto id = HS_TRY(required(fields, mode, "id", "ERP-12345/shipped"));
  HS_TRY(required(fields, mode, "type", "order.shipped"));

  Submission submission;
  HS_TRY(read_common_fields(fields, {.reference = "subject", .occurred_at = "time"},
                            JsonValue::of_checked(data), rules, submission));
  submission.idempotency_key = key_of(without_padding(source), without_padding(id));
  if (without_padding(source) != source || without_padding(id) != id)
    submission.terms.former_key = key_of(source, id);
  const auto traceparent = fields.text("traceparent").value_or("");
  submission.traceparent = valid_traceparent(without_padding(traceparent));
  submission.data = std::move(data);
  return submission;
}

/// Many clients declare plain text when they are given no media type, so JSON that is declared as
/// text is still JSON. A text that only starts like an object or a list of objects counts too, or a
/// mistake in it would silently turn it into a string.
bool is_mislabelled_json(std::string_view text, const Limits& limits) {
  text = trim(text);
  if (!text.starts_with('{') && !text.starts_with('[')) return false;
  const auto first = text.starts_with('[') ? trim(text.substr(1)) : text;
  if (first.starts_with('{') && trim(first.substr(1)).starts_with('"')) return true;
  const auto json = JsonValue::parse(text, limits.max_json_depth);
  return json || json.error().code == Code::json_too_deep;
}

/// Text as a JSON string, which is how the JSON format carries it in `data`.
Result<std::string> text_as_data(std::string_view text, const Limits& limits) {
  if (!is_utf8(text)) {
    return fail(
        Code::invalid_encoding,
        "The data is not UTF-8. Declare its charset, as in text/plain; charset=iso-8859-1.");
  }
  std::string data;
  append_json_string(data, text);
  if (data.size() <= limits.max_body_bytes) return data;
  return fail(Code::body_too_large,
              fmt::format("As a JSON string, the data is larger than {}. Send less, or raise "
                          "max_body_bytes.",
                          format_size(limits.max_body_bytes)));
}

/// The event's data for the bytes of a binary-mode body or of `data_base64`.
Result<std::string> bytes_as_data(std::string_view bytes, const MediaType& type,
                                  const Limits& limits) {
  if (bytes.empty()) return std::string("null");
  if (type.is_other_text() && !is_mislabelled_json(bytes, limits))
    return text_as_data(bytes, limits);
  auto json = JsonValue::parse(bytes, limits.max_json_depth);
  if (json) return std::string(bytes);
  if (type.implies_json() || type.is_other_text()) return Failure(std::move(json).error());
  return invalid(fmt::format(
      "The data is {}, and an event's data must be JSON or text. Send other bytes in base64, as a "
      "string inside JSON data. If it is text, declare its charset, as in `; charset=utf-8`.",
      excerpt(type.name)));
}

Result<std::string> decode_data(std::string_view encoded, const MediaType& type,
                                const Limits& limits) {
  auto bytes = from_base64(encoded);
  if (!bytes) return invalid("This is not base64. Write it on one line, with + and /.");
  if (!type.charset.empty()) bytes = HS_TRY(to_utf8(*std::move(bytes), type.charset));
  auto data = bytes_as_data(*bytes, type, limits);
  if (data || !type.implies_json()) return data;
  return invalid(
      "This is not JSON in base64. For text, name its type in `datacontenttype`. Send other bytes "
      "in base64, as a string in `data`.");
}

Result<std::string> data_of(const Fields& fields, const Limits& limits) {
  const auto plain = fields.json("data");
  const auto encoded = HS_TRY(fields.text("data_base64"));
  if (without_padding(encoded).empty()) return std::string(plain ? plain->source() : "null");
  if (fields.has_value("data"))
    return fail(Code::duplicate_field, "There are both `data` and `data_base64`. Send one.",
                "data_base64");
  const auto type = MediaType::parse(fields.text("datacontenttype").value_or(""));
  auto data = decode_data(without_padding(encoded), type, limits);
  if (!data) return in_field("data_base64", std::move(data).error());
  return data;
}

/// Removes the quotes first, and then one round of percent-encoding. So an encoded quote is a part
/// of the value. Some SDKs encode nothing, and their stray percent signs stay as they are.
Result<std::string> decode_attribute(const Header& header, const IntakeRules& rules) {
  auto text = without_quotes(header.value);
  if (!is_utf8(text) && !rules.fallback_charset.empty())
    text = HS_TRY(to_utf8(std::move(text), rules.fallback_charset));
  auto decoded = percent_decode(text);
  if (is_utf8(decoded) || !is_utf8(text)) return decoded;
  return invalid("Its percent-encoded bytes are not UTF-8. Write ü as %C3%BC, and % as %25.");
}

/// Earlier releases left the quotes in a header's value, and did not convert its charset.
std::string former_key_in(const Headers& headers) {
  const auto source = find_header(headers, "ce-source");
  const auto id = find_header(headers, "ce-id");
  const auto is_read_anew = [](std::string_view value) {
    return value.find('"') != std::string_view::npos || !is_utf8(value);
  };
  if (!is_read_anew(source) && !is_read_anew(id)) return {};
  return key_of(percent_decode(source), percent_decode(id));
}

}  // namespace

Result<CloudEventMode> cloud_event_mode_of(const Headers& headers) {
  const auto type = MediaType::parse(find_header(headers, "Content-Type"));
  if (!type.name.starts_with("application/cloudevents")) {
    return find_header(headers, "ce-specversion").empty() ? CloudEventMode::none
                                                          : CloudEventMode::binary;
  }
  if (type.name.find('+') != std::string::npos && !type.implies_json()) {
    return fail(Code::unsupported_encoding,
                fmt::format("The event format {} is not supported. Send CloudEvents as "
                            "application/cloudevents+json.",
                            excerpt(type.name)));
  }
  return type.name.starts_with("application/cloudevents-batch") ? CloudEventMode::batched
                                                                : CloudEventMode::structured;
}

Result<Submission> read_cloud_event(const JsonValue& envelope, const IntakeRules& rules) {
  const auto fields = HS_TRY(Fields::from_object(envelope, attributes, Fields::Others::ignored));
  auto data = HS_TRY(data_of(fields, rules.limits));
  return read_attributes(fields, CloudEventMode::structured, std::move(data), rules);
}

Result<Submission> read_binary_cloud_event(std::string_view body, const Headers& headers,
                                           const IntakeRules& rules) {
  Query given;
  for (const auto& header : headers) {
    const auto name = lower_case(header.name);
    if (!name.starts_with(attribute_prefix)) continue;
    auto attribute = name.substr(attribute_prefix.size());
    // An attribute that hookspool ignores must not get the event refused.
    const auto is_it = [&](std::string_view known) { return same_name(known, attribute); };
    if (std::ranges::none_of(attributes, is_it)) continue;
    auto value = decode_attribute(header, rules);
    if (!value) return in_field(std::move(attribute), std::move(value).error());
    given.emplace_back(std::move(attribute), *std::move(value));
  }
  const auto fields = HS_TRY(Fields::from_query(given, attributes, Fields::Others::ignored));
  const auto type = MediaType::parse(find_header(headers, "Content-Type"));
  auto data = HS_TRY(bytes_as_data(body, type, rules.limits));

  auto submission = read_attributes(fields, CloudEventMode::binary, std::move(data), rules);
  if (submission) {
    if (auto former = former_key_in(headers); !former.empty())
      submission->terms.former_key = std::move(former);
  } else if (!is_utf8(fields.text(submission.error().field).value_or(""))) {
    submission.error().detail += " In a header, write ü as %C3%BC, or set fallback_charset.";
  }
  return submission;
}

}  // namespace hookspool
