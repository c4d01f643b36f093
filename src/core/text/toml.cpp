#include "hookspool/core/text/toml.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>
#include <toml++/toml.h>

#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

std::string scalar_text(const toml::node& node) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* flag = node.as_boolean()) return flag->get() ? "true" : "false";
  if (const auto* whole = node.as_integer()) return std::to_string(whole->get());
  if (const auto* real = node.as_floating_point()) return fmt::format("{}", real->get());
  return "a date or time";
}

TomlValue convert(const toml::node& node, std::string_view key, const std::string& file) {
  TomlValue value{.key = std::string(key),
                  .place = fmt::format("{}:{}", file, node.source().begin.line)};
  if (const auto* table = node.as_table()) {
    // toml++ sorts a table by key. The file's order is restored here, because a profile's headers
    // are sent in the order in which its author wrote them.
    std::vector<std::pair<std::string_view, const toml::node*>> members;
    for (const auto& [name, member] : *table) members.emplace_back(name.str(), &member);
    std::ranges::sort(members, std::less(),
                      [](const auto& member) { return member.second->source().begin; });
    for (const auto& [name, member] : members)
      value.children.push_back(convert(*member, name, file));
  } else if (const auto* array = node.as_array()) {
    value.kind = TomlValue::Kind::array;
    for (const auto& item : *array) value.children.push_back(convert(item, key, file));
  } else {
    value.kind = TomlValue::Kind::scalar;
    value.scalar = scalar_text(node);
    value.is_string = node.is_string();
  }
  return value;
}

}  // namespace

Result<TomlValue> TomlValue::parse(std::string bytes, const std::string& file) {
  const auto text = to_utf8(std::move(bytes));
  if (!text) return invalid(fmt::format("{}: The text is damaged. Save the file as UTF-8.", file));

  std::string_view rest = *text;
  while (const auto length = utf8_length(rest)) rest.remove_prefix(length);
  if (!rest.empty()) {
    const auto line = 1 + std::ranges::count(*text, '\n') - std::ranges::count(rest, '\n');
    return invalid(
        fmt::format("{}:{}: The text is not UTF-8. Save the file as UTF-8.", file, line));
  }
  try {
    return convert(toml::parse(*text), "", file);
  } catch (const toml::parse_error& mistake) {
    return invalid(fmt::format("{}:{}: {}. Lines look like: key = \"text\"", file,
                               mistake.source().begin.line, mistake.description()));
  }
}

const TomlValue* TomlValue::find(std::string_view name) const {
  const auto found = std::ranges::find_if(
      children, [&](const TomlValue& child) { return same_name(child.key, name); });
  return found == children.end() ? nullptr : &*found;
}

Result<> TomlValue::check_keys(std::span<const std::string_view> known) const {
  if (kind != Kind::table) return error("This must be a table of keys and values.");
  for (const auto& child : children) {
    if (std::ranges::none_of(known, [&](auto name) { return same_name(name, child.key); })) {
      return child.error("This key is not known. " + suggest_name(child.key, known));
    }
    if (find(child.key) != &child) return child.error("This key is given twice. Remove one.");
  }
  return {};
}

Result<std::string> TomlValue::text() const {
  if (kind != Kind::scalar) return error("This takes one value, not a list or a table.");
  return scalar;
}

std::span<const TomlValue> TomlValue::items() const {
  return kind == Kind::array ? std::span(children) : std::span(this, 1);
}

Failure TomlValue::error(std::string_view cause) const {
  return invalid(key.empty() ? fmt::format("{}: {}", place, cause)
                             : fmt::format("{}: `{}`: {}", place, key, cause));
}

}  // namespace hookspool
