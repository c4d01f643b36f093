#include "hookspool/profile/template.hpp"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "hookspool/core/json/string.hpp"
#include "hookspool/core/json/value.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/core/version.hpp"

namespace hookspool {

struct Template::Variable {
  std::string_view name;
  /// The first place that may use the placeholder. A request is built in the order of `Place`, so
  /// the body, for example, cannot contain the signature.
  Place from;
  /// Whether the value is JSON already. In a body, any other value is written as a JSON string.
  bool is_json;
  void (*append)(std::string& out, const AttemptFacts& facts);
};

namespace {

using Place = Template::Place;
using Variable = Template::Variable;

std::string whole_seconds(Time time) {
  return format_time(std::chrono::floor<std::chrono::seconds>(time));
}

std::string with_offset(Time time) {
  auto text = whole_seconds(time);
  return text.replace(text.size() - 1, 1, "+00:00");
}

std::string unix_milliseconds(Time time) {
  return std::to_string(
      std::chrono::floor<std::chrono::milliseconds>(time).time_since_epoch().count());
}

std::string text_of(const DestinationId& id) {
  return std::visit([](const auto& held) { return held.text(); }, id);
}

std::string uuid_of(const DestinationId& id) {
  return std::visit([](const auto& held) { return format_uuid(held); }, id);
}

std::string key_id_of(const AttemptFacts& facts) {
  return facts.destination.key_id.empty() ? text_of(facts.destination_id)
                                          : facts.destination.key_id;
}

// clang-format off
constexpr auto variables = std::to_array<Variable>({
    {"data",                Place::body, true,  [](auto& out, const auto& f) { out += f.data; }},
    {"type",                Place::body, false, [](auto& out, const auto& f) { out += f.event.type; }},
    {"tenant",              Place::body, false, [](auto& out, const auto& f) { out += f.event.tenant; }},
    {"reference",           Place::body, false, [](auto& out, const auto& f) { out += f.event.reference; }},
    {"event_id",            Place::body, false, [](auto& out, const auto& f) { out += f.event.id.text(); }},
    {"event_id:uuid",       Place::body, false, [](auto& out, const auto& f) { out += format_uuid(f.event.id); }},
    {"delivery_id",         Place::body, false, [](auto& out, const auto& f) { out += f.delivery_id.text(); }},
    {"delivery_id:uuid",    Place::body, false, [](auto& out, const auto& f) { out += format_uuid(f.delivery_id); }},
    {"destination_id",      Place::body, false, [](auto& out, const auto& f) { out += text_of(f.destination_id); }},
    {"destination_id:uuid", Place::body, false, [](auto& out, const auto& f) { out += uuid_of(f.destination_id); }},
    {"key_id",              Place::body, false, [](auto& out, const auto& f) { out += key_id_of(f); }},
    {"host",                Place::body, false, [](auto& out, const auto& f) { out += f.destination.url.authority(); }},
    {"path",                Place::body, false, [](auto& out, const auto& f) { out += f.destination.url.path(); }},
    {"attempt",             Place::body, true,  [](auto& out, const auto& f) { out += std::to_string(f.attempt); }},
    {"version",             Place::body, false, [](auto& out, const auto&)   { out += version(); }},
    {"occurred_at",         Place::body, false, [](auto& out, const auto& f) { out += format_time(f.event.occurred_at); }},
    {"occurred_at:seconds", Place::body, false, [](auto& out, const auto& f) { out += whole_seconds(f.event.occurred_at); }},
    {"occurred_at:offset",  Place::body, false, [](auto& out, const auto& f) { out += with_offset(f.event.occurred_at); }},
    {"occurred_at:http",    Place::body, false, [](auto& out, const auto& f) { out += format_http_date(f.event.occurred_at); }},
    {"occurred_at:unix",    Place::body, true,  [](auto& out, const auto& f) { out += format_unix_seconds(f.event.occurred_at); }},
    {"occurred_at:unix_ms", Place::body, true,  [](auto& out, const auto& f) { out += unix_milliseconds(f.event.occurred_at); }},
    {"now",                 Place::body, false, [](auto& out, const auto& f) { out += format_time(f.now); }},
    {"now:seconds",         Place::body, false, [](auto& out, const auto& f) { out += whole_seconds(f.now); }},
    {"now:offset",          Place::body, false, [](auto& out, const auto& f) { out += with_offset(f.now); }},
    {"now:http",            Place::body, false, [](auto& out, const auto& f) { out += format_http_date(f.now); }},
    {"now:unix",            Place::body, true,  [](auto& out, const auto& f) { out += format_unix_seconds(f.now); }},
    {"now:unix_ms",         Place::body, true,  [](auto& out, const auto& f) { out += unix_milliseconds(f.now); }},
    {"body",      Place::signed_content, false, [](auto& out, const auto& f) { out += f.body; }},
    {"body:sha256", Place::signed_content, false, [](auto& out, const auto& f) { out += f.body_digest; }},
    {"signature",         Place::header, false, [](auto& out, const auto& f) { out += f.signature; }},
    {"secret",            Place::header, false, [](auto& out, const auto& f) { out += f.secret; }},
});
// clang-format on

bool is_allowed(const Variable& variable, Place place) {
  const bool is_payload = variable.name == "data" || variable.name == "body";
  return variable.from <= place && (!is_payload || place != Place::header);
}

Result<const Variable*> find_variable(std::string_view name, Place place) {
  std::vector<std::string_view> names;
  for (const auto& variable : variables) {
    if (!is_allowed(variable, place)) continue;
    if (variable.name == name) return &variable;
    names.push_back(variable.name);
  }
  return invalid(
      fmt::format("There is no placeholder {} here. {}", excerpt(name), suggest_name(name, names)));
}

}  // namespace

Result<Template> Template::compile(std::string_view text, Place place) {
  constexpr std::string_view opening = "${";
  Template compiled(place);
  for (auto start = text.find(opening); start != std::string_view::npos;
       start = text.find(opening)) {
    const auto end = text.find('}', start);
    if (end == std::string_view::npos) return invalid("A placeholder is not closed. Add the }.");
    const auto name = text.substr(0, end).substr(start + opening.size());
    const auto* variable = HS_TRY(find_variable(name, place));
    compiled.pieces_.push_back(
        {.literal = std::string(text.substr(0, start)), .variable = variable});
    text.remove_prefix(end + 1);
  }
  compiled.pieces_.push_back({.literal = std::string(text)});
  return compiled;
}

std::string Template::render(const AttemptFacts& facts) const {
  std::string out;
  // Room for the payload and a usual envelope, so that the payload is copied once.
  if (place_ != Place::header) out.reserve(std::max(facts.data.size(), facts.body.size()) + 256);
  for (const auto& [literal, variable] : pieces_) {
    out += literal;
    if (variable == nullptr) continue;
    if (place_ == Place::body && !variable->is_json) {
      std::string text;
      variable->append(text, facts);
      append_json_string(out, text);
    } else {
      variable->append(out, facts);
    }
  }
  return out;
}

std::optional<Template::Values> Template::match(std::string_view text) const {
  const std::string_view last = pieces_.back().literal;
  if (!text.ends_with(last)) return std::nullopt;
  text.remove_suffix(last.size());

  Values values;
  for (std::size_t i = 0; i + 1 < pieces_.size(); ++i) {
    if (!text.starts_with(pieces_[i].literal)) return std::nullopt;
    text.remove_prefix(pieces_[i].literal.size());
    // A value ends at the first occurrence of the next literal. The last value takes all the rest.
    const auto value =
        i + 2 < pieces_.size() ? text.substr(0, text.find(pieces_[i + 1].literal)) : text;
    text.remove_prefix(value.size());
    const bool is_quoted = place_ == Place::body && !pieces_[i].variable->is_json;
    values.emplace(pieces_[i].variable->name,
                   is_quoted ? JsonValue::parse(value, 0).and_then(&JsonValue::text).value_or("")
                             : std::string(value));
  }
  return text.empty() ? std::optional(values) : std::nullopt;
}

std::string Template::fill(const Values& values) const {
  std::string out;
  for (const auto& [literal, variable] : pieces_) {
    out += literal;
    if (variable != nullptr) out += values.at(variable->name);
  }
  return out;
}

std::vector<std::string_view> Template::placeholders() const {
  std::vector<std::string_view> names;
  for (const auto& piece : pieces_) {
    if (piece.variable != nullptr) names.push_back(piece.variable->name);
  }
  return names;
}

bool Template::uses(std::string_view name) const {
  return std::ranges::any_of(pieces_, [&](const auto& piece) {
    return piece.variable != nullptr && piece.variable->name == name;
  });
}

std::optional<Time> read_attempt_time(std::string_view placeholder, std::string_view value) {
  if (take_until(placeholder, ':') != "now") return std::nullopt;
  if (placeholder == "http") return parse_http_date(value);
  if (placeholder == "unix_ms" && value.size() > 3) value.remove_suffix(3);
  const auto time = parse_time(value);
  return time ? std::optional(*time) : std::nullopt;
}

}  // namespace hookspool
