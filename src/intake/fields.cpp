#include "hookspool/intake/fields.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {

std::string_view without_padding(std::string_view text) {
  const auto is_padding = [](char c) { return is_space(c) || c == '\0'; };
  while (!text.empty() && is_padding(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_padding(text.back())) text.remove_suffix(1);
  return text;
}

Result<std::string> parse_label(std::string_view text) {
  // Nearly every label is short and printable ASCII, and one pass shows that.
  const auto is_printable = [](char c) { return c >= ' ' && c <= '~'; };
  if (text.size() <= max_label_length && std::ranges::all_of(text, is_printable))
    return std::string(text);

  if (!is_utf8(text)) return invalid("The text is not UTF-8. Encode it as UTF-8.");
  if (has_control(text))
    return invalid("The text has a line break or control character. Remove it.");
  if (count_characters(text) > max_label_length) {
    return invalid(
        fmt::format("The text is too long. Keep it to {} characters.", max_label_length));
  }
  return std::string(text);
}

Result<std::string> parse_reference(std::string_view text) {
  return parse_label(without_padding(text));
}

Result<bool> read_flag(const Fields& fields, std::string_view name) {
  const auto given = fields.json(name);
  if (given && given->kind() == JsonValue::Kind::boolean) return given->source() == "true";
  return HS_TRY(fields.read(name, parse_boolean)).value_or(false);
}

Failure too_long(std::size_t most, std::string_view setting) {
  return invalid(
      fmt::format("It is too long. Keep it to {} characters, or raise {}.", most, setting));
}

Failure missing_field(std::string_view name, std::string_view example) {
  return fail(Code::missing_field,
              fmt::format("`{}` is required. Add it, as in {}.", name, example), std::string(name));
}

Result<Fields> Fields::from_object(const JsonValue& object, Names known, Others others) {
  if (object.kind() != JsonValue::Kind::object) {
    return invalid(fmt::format("Send a JSON object, not {}.", object.kind_name()));
  }
  Fields fields;
  fields.entries_.reserve(known.size());
  auto members = object.children();
  while (const auto member = members.next())
    HS_TRY(fields.add(member->name, member->value, known, others));
  return fields;
}

Result<Fields> Fields::from_query(const Query& query, Names known, Others others) {
  Fields fields;
  for (const auto& [name, value] : query) HS_TRY(fields.add(name, value, known, others));
  return fields;
}

Result<> Fields::add(std::string_view name, Value value, Names known, Others others) {
  const auto* json = std::get_if<JsonValue>(&value);
  const auto match = std::ranges::find_if(known, [&](auto k) { return same_name(k, name); });
  if (match == known.end()) {
    if (others == Others::ignored) return {};
    return fail(Code::unknown_field,
                fmt::format("The {} {} is not known here. {}",
                            json != nullptr ? "field" : "query parameter", excerpt(name),
                            suggest_name(name, known)),
                to_valid_text(name, max_label_length));
  }
  const auto* earlier = find(*match);
  if (earlier == nullptr) {
    entries_.push_back({.name = *match, .value = std::move(value)});
    return {};
  }
  const bool same = json != nullptr
                        ? json->source() == std::get<JsonValue>(earlier->value).source()
                        : std::get<std::string>(value) == std::get<std::string>(earlier->value);
  if (same) return {};
  return fail(Code::duplicate_field,
              fmt::format("`{}` is given twice, with different values. Send it once.", *match),
              std::string(*match));
}

const Fields::Entry* Fields::find(std::string_view name) const {
  const auto found = std::ranges::find(entries_, name, &Entry::name);
  return found == entries_.end() ? nullptr : &*found;
}

bool Fields::mentions(std::string_view name) const {
  return find(name) != nullptr;
}

bool Fields::has_value(std::string_view name) const {
  const auto* entry = find(name);
  if (entry == nullptr) return false;
  const auto* value = std::get_if<JsonValue>(&entry->value);
  return value == nullptr ? !std::get<std::string>(entry->value).empty()
                          : value->source() != "null" && value->source() != R"("")";
}

bool Fields::is_blank(std::string_view name) const {
  const auto value = json(name);
  if (value && value->kind() != JsonValue::Kind::string)
    return value->kind() == JsonValue::Kind::null;
  const auto given = text(name);
  return given && without_padding(*given).empty();
}

Result<std::optional<Fields>> Fields::object(std::string_view name, Names known) const {
  const auto value = json(name);
  if (!value || is_blank(name)) return std::nullopt;
  return within(name, from_object(*value, known));
}

std::optional<JsonValue> Fields::json(std::string_view name) const {
  const auto* entry = find(name);
  const auto* value = entry == nullptr ? nullptr : std::get_if<JsonValue>(&entry->value);
  return value == nullptr ? std::nullopt : std::optional(*value);
}

Result<std::string> Fields::text(std::string_view name) const {
  const auto* entry = find(name);
  if (entry == nullptr) return std::string();
  const auto* value = std::get_if<JsonValue>(&entry->value);
  if (value == nullptr) return std::get<std::string>(entry->value);
  if (value->kind() == JsonValue::Kind::null) return std::string();
  auto given = value->text();
  if (!given) return in_field(std::string(name), std::move(given).error());
  return given;
}

Result<std::string> Fields::label(std::string_view name) const {
  if (!mentions(name)) return std::string();
  return HS_TRY(read(name, parse_label)).value_or("");
}

Result<std::optional<std::int64_t>> Fields::whole_number(std::string_view name, std::int64_t min,
                                                         std::int64_t max) const {
  return read(name, [&](std::string_view given) { return parse_count(given, min, max); });
}

Result<std::optional<std::vector<std::string>>> Fields::texts(std::string_view name,
                                                              std::size_t max_count) const {
  const auto array = json(name);
  if (!array || array->kind() != JsonValue::Kind::array) {
    auto only = HS_TRY(text(name));
    if (without_padding(only).empty()) return std::nullopt;
    return std::vector{std::move(only)};
  }
  std::vector<std::string> list;
  auto items = array->children();
  while (const auto item = items.next()) {
    auto given =
        list.size() < max_count
            ? item->value.text()
            : invalid(fmt::format("The list is too long. Keep it to {} items.", max_count));
    if (!given) return in_field(std::string(name), std::move(given).error());
    list.push_back(*std::move(given));
  }
  return list;
}

}  // namespace hookspool
