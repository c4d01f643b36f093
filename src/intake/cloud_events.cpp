#include <array>
#include <string>
#include <string_view>

#include <fmt/format.h>

#include "hookspool/core/crypto/digest.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "submission_fields.hpp"

namespace hookspool {
namespace {

// The last three attributes are hookspool's own extensions. Any other extension is the producer's
// business, and is ignored.
constexpr auto attributes = std::to_array<std::string_view>(
    {"specversion", "id", "source", "type", "subject", "time", "data", "data_base64", "tenant",
     "ordering_key", "deliver_at"});

Result<std::string> required(const Fields& fields, std::string_view name,
                             std::string_view example) {
  auto text = HS_TRY(fields.text(name));
  if (text.empty()) return missing_field(name, fmt::format(R"("{}": "{}")", name, example));
  return text;
}

/// The idempotency key of a CloudEvent. It is the readable "source id" if that is unambiguous and a
/// valid label, and otherwise a hash. A source is a URI, so it should have no space, and the first
/// space then shows where it ends.
std::string key_of(const std::string& source, const std::string& id) {
  auto key = source + ' ' + id;
  if (source.find(' ') == std::string::npos && parse_label(key)) return key;
  return to_hex(sha256(sha256(source) + id));
}

Result<Submission> read_attributes(const Fields& fields, std::string data,
                                   const IntakeRules& rules) {
  const auto version = HS_TRY(required(fields, "specversion", "1.0"));
  if (!version.starts_with("1."))
    return in_field("specversion",
                    {.detail = excerpt(version) + " is not supported. Send CloudEvents 1.0."});
  const auto source = HS_TRY(required(fields, "source", "/erp/orders"));
  const auto id = HS_TRY(required(fields, "id", "ERP-12345/shipped"));
  HS_TRY(required(fields, "type", "order.shipped"));

  auto submission = HS_TRY(read_common_fields(
      fields, {.reference = "subject", .occurred_at = "time"}, JsonValue::of_checked(data), rules));
  submission.idempotency_key = key_of(source, id);
  submission.data = std::move(data);
  return submission;
}

Result<std::string> data_of(const Fields& fields, const Limits& limits) {
  const auto plain = fields.json("data");
  const auto encoded = HS_TRY(fields.text("data_base64"));
  if (encoded.empty()) return std::string(plain ? plain->source() : "null");
  if (fields.has_value("data"))
    return fail(Code::duplicate_field, "There are both `data` and `data_base64`. Send one.",
                "data_base64");
  auto decoded = from_base64(encoded);
  if (!decoded || !JsonValue::parse(*decoded, limits.max_json_depth)) {
    return in_field("data_base64",
                    {.detail = "This is not JSON in base64, and an event's data must be JSON. Send "
                               "other bytes as a string in `data`."});
  }
  return *std::move(decoded);
}

}  // namespace

Result<Submission> read_cloud_event(const JsonValue& envelope, const IntakeRules& rules) {
  const auto fields = HS_TRY(Fields::from_object(envelope, attributes, Fields::Others::ignored));
  auto data = HS_TRY(data_of(fields, rules.limits));
  return read_attributes(fields, std::move(data), rules);
}

Result<Submission> read_binary_cloud_event(std::string_view body, const Headers& headers,
                                           const IntakeRules& rules) {
  constexpr std::string_view prefix = "ce-";
  Query given;
  for (const auto& [name, value] : headers) {
    if (lower_case(name).starts_with(prefix))
      given.emplace_back(name.substr(prefix.size()), percent_decode(value));
  }
  const auto fields = HS_TRY(Fields::from_query(given, attributes, Fields::Others::ignored));
  if (body.empty()) body = "null";
  HS_TRY(JsonValue::parse(body, rules.limits.max_json_depth));
  return read_attributes(fields, std::string(body), rules);
}

}  // namespace hookspool
