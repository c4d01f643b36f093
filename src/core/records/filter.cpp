#include "hookspool/core/records/filter.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include <fmt/format.h>

#include "hookspool/core/json/pointer.hpp"
#include "hookspool/core/json/selection.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

using Kind = JsonValue::Kind;

/// The number of conditions is limited, because each one is checked for every event.
constexpr std::size_t max_conditions = 32;

/// Writes a number as its significant digits and their power of ten: both 19.90 and 1.99e1 become
/// 199e-1. This works on the text, so a number of any length keeps its precision.
std::string canonical_number(std::string_view text) {
  auto lower = lower_case(text);
  std::string_view power = lower;
  auto fraction = take_until(power, 'e');
  auto digits = std::string(take_until(fraction, '.')).append(fraction);
  const bool is_negative = digits.starts_with('-');
  digits.erase(0, digits.find_first_not_of("-0"));
  if (digits.empty()) return "0";

  const int sign = power.starts_with('-') ? -1 : 1;
  if (!power.empty() && !is_digit(power.front())) power.remove_prefix(1);
  const auto exponent = power.empty() ? 0 : parse_whole_number(power, 0, 1'000'000'000'000);
  if (!exponent) return lower;
  const auto significant = std::string_view(digits).substr(0, digits.find_last_not_of('0') + 1);
  return fmt::format(
      "{}{}e{}", is_negative ? "-" : "", significant,
      (sign * *exponent) - std::ssize(fraction) + std::ssize(digits) - std::ssize(significant));
}

/// A text that is the same for all values that mean the same. Nothing for an array or an object.
std::optional<std::string> canonical(const JsonValue& value) {
  switch (value.kind()) {
    case Kind::array:
    case Kind::object: return std::nullopt;
    case Kind::number: return canonical_number(value.source());
    case Kind::string: return '"' + value.text().value_or(std::string(value.source()));
    default: return std::string(value.source());
  }
}

Result<std::set<std::string>> parse_values(const JsonChild& member) {
  std::vector<JsonValue> given{member.value};
  if (member.value.kind() == Kind::array) {
    given.clear();
    auto items = member.value.children();
    while (const auto item = items.next()) given.push_back(item->value);
  }
  if (given.empty())
    return invalid(fmt::format("The list for {} is empty, so nothing would pass. Name a value.",
                               excerpt(member.name)));
  std::set<std::string> values;
  for (const auto& value : given) {
    auto form = canonical(value);
    if (!form)
      return invalid(fmt::format(
          "{} is compared with {}. Give a string, number, boolean or null, or a list of them.",
          excerpt(member.name), value.kind_name()));
    values.insert(*std::move(form));
  }
  return values;
}

}  // namespace

Result<Filter> Filter::parse(const JsonValue& object) {
  if (object.kind() != Kind::object)
    return invalid(fmt::format(R"(Send an object like {{"/country": ["DE", "AT"]}}, not {}.)",
                               object.kind_name()));
  Filter filter;
  auto members = object.children();
  while (const auto member = members.next()) {
    auto path = HS_TRY(parse_json_pointer(member->name));
    auto values = HS_TRY(parse_values(*member));
    if (std::ranges::count(filter.conditions_, path, &Condition::path) > 0)
      return invalid(excerpt(member->name) +
                     " is given twice. For either of two values, use a list.");
    if (filter.conditions_.size() == max_conditions)
      return invalid(fmt::format("Keep it to {} pointers.", max_conditions));
    filter.conditions_.push_back({.path = std::move(path), .values = std::move(values)});
  }
  if (!filter.conditions_.empty()) filter.source_ = object.source();
  return filter;
}

bool Filter::passes(std::string_view data) const {
  return conditions_.empty() || judge(std::array{this}, data).front();
}

std::vector<bool> Filter::judge(std::span<const Filter* const> filters, std::string_view data) {
  JsonSelection selection;
  std::vector<std::size_t> places;
  for (const auto* filter : filters) {
    for (const auto& condition : filter->conditions_)
      places.push_back(selection.add(condition.path));
  }
  std::vector<std::optional<std::string>> forms;
  for (const auto& value : selection.find_in(JsonValue::of_checked(data)))
    forms.push_back(value ? canonical(*value) : std::nullopt);

  std::vector<bool> verdicts(filters.size(), true);
  auto place = places.begin();
  for (std::size_t i = 0; i < filters.size(); ++i) {
    for (const auto& condition : filters[i]->conditions_) {
      const auto& form = forms[*place++];
      if (!form || !condition.values.contains(*form)) verdicts[i] = false;
    }
  }
  return verdicts;
}

}  // namespace hookspool
