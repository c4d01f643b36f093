#include "conversions.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "hookspool/core/http/url.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool::templates {

struct Conversion::Rule {
  enum class Input : std::uint8_t {
    instant,
    /// A date and a time of day. A value from the data is read as its own zone's clocks show it,
    /// because a delivery date must not become the day before on its way through UTC.
    wall_clock,
    text,
  };

  std::string_view name;
  Input input = Input::text;
  std::string (*from_time)(Time) = nullptr;
  std::string (*from_text)(std::string_view, std::size_t length) = nullptr;
  bool gives_number = false;
};

namespace {

using Rule = Conversion::Rule;

constexpr std::size_t date_size = 10;

/// A part of `2026-05-11T10:23:45`.
std::string part_of(Time time, std::size_t start, std::size_t size) {
  return format_time(time).substr(start, size);
}

std::string date_of(Time time) {
  return part_of(time, 0, date_size);
}

std::string clock_of(Time time) {
  return part_of(time, 11, 8);
}

std::string digits_of(std::string text) {
  std::erase_if(text, [](char c) { return !is_digit(c); });
  return text;
}

std::string unix_milliseconds(Time time) {
  return std::to_string(
      std::chrono::floor<std::chrono::milliseconds>(time).time_since_epoch().count());
}

std::string cut(std::string_view text, std::size_t length) {
  std::size_t end = 0;
  for (; length > 0 && end < text.size(); --length)
    end += std::max<std::size_t>(utf8_length(text.substr(end)), 1);
  return std::string(text.substr(0, end));
}

/// Like `cut`, but the last character shows that something is left out.
std::string shorten(std::string_view text, std::size_t length) {
  auto start = cut(text, length);
  return start.size() == text.size() ? start : cut(start, length - 1) + "…";
}

/// JSON allows no zero in front of a number, and ERPs fill their fields up with them.
std::string without_leading_zeros(std::string_view text, std::size_t /*length*/) {
  std::string number(trim(text));
  const std::size_t start = number.starts_with('-') ? 1 : 0;
  auto end = start;
  while (end + 1 < number.size() && number[end] == '0' && is_digit(number[end + 1])) ++end;
  return number.erase(start, end - start);
}

constexpr auto conversion_table = [] {
  using enum Rule::Input;
  using Text = std::string_view;
  // clang-format off
  return std::to_array<Rule>({
      {"utc",      instant,    format_time},
      {"seconds",  instant,    [](Time t) { return part_of(t, 0, 19) + "Z"; }},
      {"offset",   instant,    [](Time t) { return part_of(t, 0, 19) + "+00:00"; }},
      {"http",     instant,    format_http_date},
      {"unix",     instant,    format_unix_seconds, nullptr, true},
      {"unix_ms",  instant,    unix_milliseconds, nullptr, true},
      {"odata",    instant,    [](Time t) { return "/Date(" + unix_milliseconds(t) + ")/"; }},
      {"date",     wall_clock, date_of},
      {"time",     wall_clock, clock_of},
      {"datetime", wall_clock, [](Time t) { return date_of(t) + " " + clock_of(t); }},
      {"yyyymmdd", wall_clock, [](Time t) { return digits_of(date_of(t)); }},
      {"hhmmss",   wall_clock, [](Time t) { return digits_of(clock_of(t)); }},
      {"number",   text, nullptr, without_leading_zeros, true},
      {"percent",  text, nullptr, [](Text t, std::size_t) { return percent_encode(t); }},
      {"base64",   text, nullptr, [](Text t, std::size_t) { return to_base64(t); }},
      {"cut",      text, nullptr, cut},
      {"shorten",  text, nullptr, shorten},
  });
  // clang-format on
}();

/// What the clocks showed at `text`, written as if it were UTC. Nothing unless the text is a date,
/// or a time that starts with one.
std::optional<Time> wall_clock_of(std::string_view text) {
  const auto as_utc = [](Time shown) -> Result<Time> { return shown; };
  if (text.size() < date_size || text[4] != '-') return std::nullopt;
  const auto whole = std::string(text) + (text.size() == date_size ? "T00:00:00" : "");
  if (!parse_time_in(as_utc, whole)) return std::nullopt;
  const auto shown = parse_time_in(as_utc, whole.substr(0, whole.find_first_of("+-", date_size)));
  return shown ? std::optional(*shown) : std::nullopt;
}

/// Writes `20260511` and Unix milliseconds as `parse_time` and `wall_clock_of` know them.
std::string in_known_form(std::string_view text) {
  if (!std::ranges::all_of(text, is_digit)) return std::string(text);
  if (text.size() == 8)
    return fmt::format("{}-{}-{}", text.substr(0, 4), text.substr(4, 2), text.substr(6));
  return text.size() == 13 ? fmt::format("/Date({})/", text) : std::string(text);
}

Result<Time> time_of(Value& value, Rule::Input input) {
  if (const auto& known = value.time()) return *known;
  HS_TRY(value.make_text());
  const auto text = in_known_form(trim(value.bytes()));
  const bool is_wall_clock = input == Rule::Input::wall_clock;
  if (const auto shown =
          is_wall_clock || text.size() == date_size ? wall_clock_of(text) : std::nullopt)
    return *shown;
  if (const auto instant = parse_time(text)) return *instant;
  return invalid(
      fmt::format("It must be a date like 2026-05-11, or a time {}like 2026-05-11T10:23:45Z.",
                  is_wall_clock ? "" : "with a zone, "));
}

}  // namespace

Result<Conversion> Conversion::parse(std::string_view text) {
  auto argument = text;
  const auto name = take_until(argument, '=');
  const auto* rule = std::ranges::find(conversion_table, name, &Rule::name);
  if (rule == conversion_table.end()) {
    std::vector<std::string_view> names(conversion_table.size());
    std::ranges::transform(conversion_table, names.begin(), &Rule::name);
    return invalid(fmt::format(R"(There is no suffix {}. {} A name with a colon goes in quotes, )"
                               R"(as in ${{data/"a:b"}}.)",
                               excerpt(name), suggest_name(name, names)));
  }
  if (rule->name != "cut" && rule->name != "shorten") {
    if (name != text) return invalid(fmt::format("`:{}` takes no value. Remove the =.", name));
    return Conversion(*rule, 0);
  }
  const auto length = parse_whole_number(argument, 1, 1'000'000);
  if (!length)
    return invalid(fmt::format("Say how many characters may stay, as in :{}=200.", name));
  return Conversion(*rule, static_cast<std::size_t>(*length));
}

std::string_view Conversion::name() const {
  return rule_->name;
}

bool Conversion::takes_time() const {
  return rule_->input != Rule::Input::text;
}

bool Conversion::gives_number() const {
  return rule_->gives_number;
}

Result<> Conversion::apply(Value& value) const {
  std::string text;
  if (takes_time()) {
    text = rule_->from_time(HS_TRY(time_of(value, rule_->input)));
  } else {
    HS_TRY(value.make_text());
    text = rule_->from_text(value.bytes(), length_);
    const auto is_number = [](const JsonValue& json) {
      return json.kind() == JsonValue::Kind::number;
    };
    if (gives_number() && !JsonValue::parse(text, 0).map(is_number).value_or(false))
      return invalid("It must be a number as JSON writes it, like 19.90.");
  }
  value = gives_number() ? Value::of_number(std::move(text)) : Value::of_text(std::move(text));
  return {};
}

}  // namespace hookspool::templates
