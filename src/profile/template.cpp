#include "hookspool/profile/template.hpp"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "hookspool/core/json_string.hpp"
#include "hookspool/core/names.hpp"
#include "hookspool/core/unicode.hpp"

namespace hookspool {

struct Template::Variable {
  std::string_view name;
  /// A request is built in the order of `Place`. This is the first place that can know the value.
  Place from;
  /// Whether a body takes the value as it is, not as a string.
  bool is_json;
  void (*append)(std::string& out, const Facts& facts);
};

namespace {

using Place = Template::Place;
using Variable = Template::Variable;

// clang-format off
constexpr auto variables = std::to_array<Variable>({
    {"data",             Place::body, true,  [](auto& out, const auto& f) { out += f.event.data; }},
    {"type",             Place::body, false, [](auto& out, const auto& f) { out += f.event.type; }},
    {"event_id",         Place::body, false, [](auto& out, const auto& f) { out += f.event.id.text(); }},
    {"delivery_id",      Place::body, false, [](auto& out, const auto& f) { out += f.delivery_id.text(); }},
    {"attempt",          Place::body, true,  [](auto& out, const auto& f) { out += std::to_string(f.attempt); }},
    {"occurred_at",      Place::body, false, [](auto& out, const auto& f) { out += format_time(f.event.occurred_at); }},
    {"occurred_at:unix", Place::body, true,  [](auto& out, const auto& f) { out += format_unix_seconds(f.event.occurred_at); }},
    {"now",              Place::body, false, [](auto& out, const auto& f) { out += format_time(f.now); }},
    {"now:unix",         Place::body, true,  [](auto& out, const auto& f) { out += format_unix_seconds(f.now); }},
    {"body",   Place::signed_content, false, [](auto& out, const auto& f) { out += f.body; }},
    {"signature",      Place::header, false, [](auto& out, const auto& f) { out += f.signature; }},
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
  if (!text.empty()) compiled.pieces_.push_back({.literal = std::string(text)});
  return compiled;
}

std::string Template::render(const Facts& facts) const {
  std::string out;
  // Room for the payload and a usual envelope, so that the payload is copied once.
  if (place_ != Place::header)
    out.reserve(std::max(facts.event.data.size(), facts.body.size()) + 256);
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

bool Template::uses(std::string_view name) const {
  return std::ranges::any_of(pieces_, [&](const Piece& piece) {
    return piece.variable != nullptr && piece.variable->name == name;
  });
}

}  // namespace hookspool
