#include "variables.hpp"

#include <algorithm>
#include <array>
#include <string>
#include <variant>

#include "hookspool/core/version.hpp"

namespace hookspool::templates {
namespace {

using Facts = const AttemptFacts&;

Value destination_id(Facts facts) {
  return Value::of_text(std::visit([](const auto& id) { return id.text(); }, facts.destination_id));
}

Value destination_uuid(Facts facts) {
  return Value::of_text(
      std::visit([](const auto& id) { return format_uuid(id); }, facts.destination_id));
}

Value key_id(Facts facts) {
  const auto& own = facts.destination.key_id;
  return own.empty() ? destination_id(facts) : Value::of_view(own);
}

Value content_type(Facts facts) {
  const std::string_view own = facts.event.content_type;
  return Value::of_view(own.empty() ? "application/json" : own);
}

Value query(Facts facts) {
  const auto mark = facts.target.find('?');
  return Value::of_view(mark == std::string_view::npos ? "" : facts.target.substr(mark + 1));
}

constexpr auto variable_table = [] {
  using enum Variable::Kind;
  using enum Template::Stage;
  // clang-format off
  return std::to_array<Variable>({
      {"type",                text,   [](Facts f) { return Value::of_view(f.event.type); }},
      {"tenant",              text,   [](Facts f) { return Value::of_view(f.event.tenant); }},
      {"reference",           text,   [](Facts f) { return Value::of_view(f.event.reference); }},
      {"content_type",        text,   content_type},
      {"event_id",            text,   [](Facts f) { return Value::of_text(f.event.id.text()); }},
      {"event_id:uuid",       text,   [](Facts f) { return Value::of_text(format_uuid(f.event.id)); }},
      {"delivery_id",         text,   [](Facts f) { return Value::of_text(f.delivery_id.text()); }},
      {"delivery_id:uuid",    text,   [](Facts f) { return Value::of_text(format_uuid(f.delivery_id)); }},
      {"destination_id",      text,   destination_id},
      {"destination_id:uuid", text,   destination_uuid},
      {"key_id",              text,   key_id},
      {"method",              text,   [](Facts f) { return Value::of_view(f.method); }},
      {"host",                text,   [](Facts f) { return Value::of_view(f.destination.url.authority()); }},
      {"path",                text,   [](Facts f) { return Value::of_view(f.target.substr(0, f.target.find('?'))); }},
      {"query",               text,   query},
      {"attempt",             number, [](Facts f) { return Value::of_number(std::to_string(f.attempt)); }},
      {"version",             text,   [](Facts)   { return Value::of_view(version()); }},
      {"occurred_at",         time,   [](Facts f) { return Value::of_time(f.event.occurred_at); }},
      {"now",                 time,   [](Facts f) { return Value::of_time(f.now); }},
      {"body",                text,   [](Facts f) { return Value::of_view(f.body); }, signing},
      {"body:sha256",         text,   [](Facts f) { return Value::of_view(f.body_digest); }, signing},
      {"signature",           text,   [](Facts f) { return Value::of_view(f.signature); }, header},
      {"secret",              text,   [](Facts f) { return Value::of_view(f.secret); }, header},
  });
  // clang-format on
}();

}  // namespace

std::span<const Variable> all_variables() {
  return variable_table;
}

}  // namespace hookspool::templates
