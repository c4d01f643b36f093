#include "hookspool/core/json/selection.hpp"

#include "hookspool/core/json/string.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "scanner.hpp"

namespace hookspool {
namespace {

/// In JSON that has been checked, nothing else stands between one value or name and the next.
void skip_separators(std::string_view& rest) {
  while (!rest.empty() && (rest.front() == ',' || rest.front() == ':' || is_space(rest.front())))
    rest.remove_prefix(1);
}

/// The result points into the JSON, or into `decoded` if the name has an escape.
std::string_view take_name(std::string_view& rest, std::string& decoded) {
  const auto literal = rest.substr(0, size_of_checked_value(rest));
  rest.remove_prefix(literal.size());
  skip_separators(rest);
  if (literal.find('\\') == std::string_view::npos) return literal.substr(1, literal.size() - 2);
  return decoded = read_json_string(literal).value_or(std::string(literal));
}

}  // namespace

std::size_t JsonSelection::add(std::span<const std::string> path) {
  std::size_t place = 0;
  for (const auto& step : path) {
    places_[place].has_children = true;
    const auto [entry, is_new] = steps_.try_emplace({place, step}, places_.size());
    if (is_new) places_.push_back({.parent = place});
    place = entry->second;
  }
  return place;
}

std::vector<std::optional<JsonValue>> JsonSelection::find_in(const JsonValue& json) const {
  std::vector<std::string_view> found(places_.size());
  auto rest = json.source();
  take_value(rest, 0, found);

  std::vector<std::optional<JsonValue>> values(places_.size());
  for (std::size_t place = 0; place < places_.size(); ++place) {
    // A value from before its parent was found in an earlier member with the parent's name.
    const auto parent = found[places_[place].parent];
    if (parent.empty() || found[place].empty() || found[place].begin() < parent.begin()) {
      found[place] = {};
    } else {
      values[place] = JsonValue::of_checked(found[place]);
    }
  }
  return values;
}

void JsonSelection::take_value(std::string_view& rest, std::size_t place,
                               std::vector<std::string_view>& found) const {
  const auto start = rest;
  const bool is_object = rest.starts_with('{');
  if (places_[place].has_children && (is_object || rest.starts_with('['))) {
    rest.remove_prefix(1);
    skip_separators(rest);
    std::string spelled;
    for (std::size_t index = 0; rest.front() != '}' && rest.front() != ']'; ++index) {
      const auto name =
          is_object ? take_name(rest, spelled) : std::string_view(spelled = std::to_string(index));
      if (const auto step = steps_.find({place, name}); step != steps_.end()) {
        take_value(rest, step->second, found);
      } else {
        rest.remove_prefix(size_of_checked_value(rest));
      }
      skip_separators(rest);
    }
    rest.remove_prefix(1);
  } else {
    rest.remove_prefix(size_of_checked_value(rest));
  }
  found[place] = start.substr(0, start.size() - rest.size());
}

}  // namespace hookspool
