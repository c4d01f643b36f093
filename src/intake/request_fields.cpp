#include "request_fields.hpp"

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/limits.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/intake/fields.hpp"
#include "json_template.hpp"

namespace hookspool {
namespace {

constexpr auto request_parts = std::to_array<std::string_view>(
    {"method", "path", "query", "headers", "content_type", "body", "form"});
constexpr auto rule_fields = std::to_array<std::string_view>(
    {"status", "body_contains", "pointer", "value", "outcome", "disable_endpoint", "reason"});

constexpr std::size_t max_request_bytes = 64 * kib;
/// A compiled placeholder takes about a hundred times the memory of its text.
constexpr std::size_t max_request_placeholders = 1000;
constexpr std::size_t max_request_entries = 100;
/// Each rule may read all of a reply's body, on the event loop.
constexpr std::size_t max_rules = 20;
constexpr std::size_t max_rules_bytes = 16 * kib;

using Entries = std::vector<RequestSource::Entry>;

Result<std::string> as_it_is(std::string_view text) {
  return std::string(text);
}

Result<Entries> read_entries(const Fields& fields, std::string_view part) {
  Entries entries;
  const auto object = fields.json(part);
  if (!object || fields.is_blank(part)) return entries;
  if (object->kind() != JsonValue::Kind::object) {
    return in_field(std::string(part),
                    {.detail = R"(Send an object with a template for each name, as in )"
                               R"({"id": "${data/id}"}.)"});
  }
  for (auto members = object->children(); const auto member = members.next();) {
    if (entries.size() == max_request_entries) {
      return in_field(std::string(part),
                      {.detail = fmt::format("Keep it to {} names.", max_request_entries)});
    }
    auto& entry = entries.emplace_back(RequestSource::Entry{.name = member->name});
    const JsonValue& value = member->value;
    if (value.kind() == JsonValue::Kind::null) continue;
    if (value.kind() == JsonValue::Kind::array) {
      return in_field(fmt::format("{}.{}", part, to_valid_text(entry.name, 100)),
                      {.detail = "Send a string, not an array. To repeat a name in a form, write "
                                 "the form as a `body`."});
    }
    entry.value = value.kind() == JsonValue::Kind::string ? HS_TRY(within(part, value.text()))
                                                          : template_of_json(value);
  }
  return entries;
}

/// A body may be given as JSON whose strings have the placeholders, which spares escaping its
/// quotes. Unlike the other parts, an empty one is not the same as none.
Result<std::optional<std::string>> read_body_template(const Fields& fields) {
  const auto json = fields.json("body");
  if (!json || json->kind() == JsonValue::Kind::null) return std::nullopt;
  if (json->kind() != JsonValue::Kind::string) return template_of_json(*json);
  return within("body", json->text());
}

std::size_t count_placeholders(std::string_view text) {
  std::size_t count = 0;
  for (auto at = text.find("${"); at != std::string_view::npos; at = text.find("${", at + 1))
    ++count;
  return count;
}

Json show_entries(const Entries& entries) {
  JsonObject object;
  for (const auto& [name, value] : entries) object.add(name, value);
  return object;
}

Result<> read_pointer_and_value(const Fields& fields, ReplyRule& rule) {
  const auto value = fields.json("value");
  // The empty pointer leads to the whole body, and counts only beside a value.
  if (!fields.has_value("pointer") && !fields.has_value("value")) return {};
  if (!fields.mentions("pointer"))
    return missing_field("pointer", R"("pointer": "/ok", beside the value)");
  auto pointer = HS_TRY(fields.text("pointer"));
  return rule.set_pointer(std::move(pointer), value ? value->source() : "");
}

Result<ReplyRule> read_rule(const JsonValue& object) {
  const auto fields = HS_TRY(Fields::from_object(object, rule_fields));
  ReplyRule rule;
  rule.statuses = HS_TRY(fields.read_list("status", 100, StatusRange::parse))
                      .value_or(std::vector<StatusRange>());
  rule.body_contains = HS_TRY(fields.text("body_contains"));
  HS_TRY(read_pointer_and_value(fields, rule));
  if (rule.statuses.empty() && !rule.reads_body())
    return missing_field("status", R"("status": 409. Or give `body_contains` or a `pointer`)");

  const auto outcome = HS_TRY(fields.read("outcome", parse_enum<Outcome>));
  if (!outcome) return missing_field("outcome", R"("outcome": "retry")");
  rule.verdict.outcome = *outcome;
  rule.verdict.disable_endpoint = HS_TRY(read_flag(fields, "disable_endpoint"));
  rule.verdict.reason = HS_TRY(fields.label("reason"));
  return rule;
}

JsonObject show_rule(const ReplyRule& rule) {
  JsonObject object;
  if (!rule.statuses.empty()) object.add("status", rule.statuses);
  if (!rule.body_contains.empty()) object.add("body_contains", rule.body_contains);
  if (rule.pointer) object.add("pointer", rule.pointer);
  if (const auto values = rule.values_as_json(); !values.empty())
    object.add("value", JsonValue::of_checked(values));
  object.add("outcome", rule.verdict.outcome);
  if (rule.verdict.disable_endpoint) object.add("disable_endpoint", true);
  if (!rule.verdict.reason.empty()) object.add("reason", rule.verdict.reason);
  return object;
}

}  // namespace

Result<std::shared_ptr<const RequestSource>> read_request(const JsonValue& object) {
  const auto fields = HS_TRY(Fields::from_object(object, request_parts));
  RequestSource request;
  request.method = HS_TRY(fields.read("method", as_it_is));
  request.path = HS_TRY(fields.read("path", as_it_is));
  request.query = HS_TRY(read_entries(fields, "query"));
  request.headers = HS_TRY(read_entries(fields, "headers"));
  request.content_type = HS_TRY(fields.read("content_type", as_it_is));
  request.body = HS_TRY(read_body_template(fields));
  request.form = HS_TRY(read_entries(fields, "form"));

  // The limits apply to what is stored, so that whatever is accepted can be loaded again.
  const auto shown = show_request(request).source();
  if (shown.size() > max_request_bytes || count_placeholders(shown) > max_request_placeholders) {
    return invalid(fmt::format("Keep the templates to {} and {} placeholders.",
                               format_size(max_request_bytes), max_request_placeholders));
  }
  return shown == "{}" ? nullptr : std::make_shared<const RequestSource>(std::move(request));
}

Json show_request(const RequestSource& request) {
  JsonObject object;
  if (request.method) object.add("method", request.method);
  if (request.path) object.add("path", request.path);
  if (!request.query.empty()) object.add("query", show_entries(request.query));
  if (!request.headers.empty()) object.add("headers", show_entries(request.headers));
  if (request.content_type) object.add("content_type", request.content_type);
  if (request.body) object.add("body", request.body);
  if (!request.form.empty()) object.add("form", show_entries(request.form));
  return object;
}

Result<std::vector<ReplyRule>> read_replies(const JsonValue& list) {
  if (list.kind() != JsonValue::Kind::array) {
    return in_field("replies",
                    {.detail = R"(Send a list like [{"status": 409, "outcome": "succeeded"}].)"});
  }
  std::vector<ReplyRule> rules;
  for (auto items = list.children(); const auto item = items.next();) {
    rules.push_back(
        HS_TRY(within(fmt::format("replies[{}]", rules.size()), read_rule(item->value))));
    if (rules.size() > max_rules || show_replies(rules).source().size() > max_rules_bytes) {
      return in_field("replies", {.detail = fmt::format("Keep it to {} rules and {}.", max_rules,
                                                        format_size(max_rules_bytes))});
    }
  }
  return rules;
}

Json show_replies(const std::vector<ReplyRule>& rules) {
  return Json::array(rules, show_rule);
}

}  // namespace hookspool
