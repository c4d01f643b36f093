#include "dialect.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <span>

#include <fmt/format.h>

#include "hookspool/config/files.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/toml.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/outbox/schema.hpp"
#include "statements.hpp"

namespace hookspool::outbox::odbc {
namespace {

/// A key of a dialect's file whose value is SQL.
struct SqlKey {
  std::string_view name;
  std::string Dialect::* member;
  /// The placeholders that it must have, with spaces between them. Any may also have `{table}`.
  std::string_view placeholders;
  bool is_optional = false;
};

constexpr auto schema_keys = std::to_array<SqlKey>({
    {"schema", &Dialect::schema, "{table}"},
    {"after_schema", &Dialect::after_schema, "", true},
});

constexpr auto statement_keys = std::to_array<SqlKey>({
    {"claim_turn", &Dialect::claim_turn, "{table}"},
    {"select", &Dialect::select, "{columns} {table} {condition} {count}"},
    {"lock", &Dialect::lock, "{columns} {table} {condition}"},
    {"delete", &Dialect::remove, "{table} {condition}"},
    {"mark", &Dialect::mark, "{table} {value} {condition}"},
    {"survey", &Dialect::survey, "{table} {count} {created_at}"},
    {"find_faults", &Dialect::find_faults, "", true},
});

constexpr auto expression_keys = std::to_array<SqlKey>({
    {"waiting", &Dialect::waiting, ""},
    {"marked", &Dialect::marked, ""},
    {"to_bytes", &Dialect::to_bytes, "{value}"},
    {"from_bytes", &Dialect::from_bytes, "{value}"},
    {"hex_bytes", &Dialect::hex_bytes, "{value}"},
    {"size", &Dialect::size, "{value}"},
    {"time", &Dialect::time, "{value}"},
    {"trim", &Dialect::trim, "{value}"},
    {"key_hash", &Dialect::key_hash, "{tenant} {ordering_key}"},
    {"content_hash", &Dialect::content_hash, ""},
});

/// The `{name}` that `text` starts with, or nothing. Other braces, such as those of JSON or of
/// ODBC's `{fn ...}`, are no placeholders.
std::string_view placeholder_at(std::string_view text) {
  if (!text.starts_with('{')) return {};
  const auto end = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz_", 1);
  if (end == 1 || end == std::string_view::npos || text[end] != '}') return {};
  return text.substr(0, end + 1);
}

Result<std::string> read_sql(const TomlValue& value, const SqlKey& key, bool may_name_table) {
  auto sql = HS_TRY(value.text());
  if (trim(sql).empty()) return value.error("It is empty. Write its SQL.");
  for (auto rest = key.placeholders; !rest.empty();) {
    const auto needed = take_until(rest, ' ');
    if (sql.find(needed) == std::string::npos)
      return value.error(fmt::format("It must have the placeholder {}.", needed));
  }
  for (std::string_view rest = sql; !rest.empty(); rest.remove_prefix(1)) {
    const auto found = placeholder_at(rest);
    if (key.placeholders.find(found) == std::string_view::npos &&
        (found != "{table}" || !may_name_table))
      return value.error(fmt::format("The placeholder {} is not known here.", found));
  }
  return sql;
}

Result<const TomlValue*> required_key(const TomlValue& table, std::string_view key,
                                      std::string_view file) {
  if (const auto* value = table.find(key)) return value;
  return invalid(fmt::format("{}: `{}{}{}` is missing. Start from a copy of a built-in dialect.",
                             file, table.key, table.key.empty() ? "" : ".", key));
}

Result<> read_sql_keys(const TomlValue& table, std::span<const SqlKey> keys, std::string_view file,
                       Dialect& dialect) {
  for (const auto& key : keys) {
    if (key.is_optional && table.find(key.name) == nullptr) continue;
    const auto* value = HS_TRY(required_key(table, key.name, file));
    dialect.*key.member = HS_TRY(read_sql(*value, key, table.key != "expressions"));
  }
  return {};
}

Result<> read_section(const TomlValue& root, std::string_view name, std::span<const SqlKey> keys,
                      std::string_view file, Dialect& dialect) {
  const auto* section = HS_TRY(required_key(root, name, file));
  std::vector<std::string_view> names;
  for (const auto& key : keys) names.push_back(key.name);
  HS_TRY(section->check_keys(names));
  return read_sql_keys(*section, keys, file, dialect);
}

Result<std::vector<std::string>> texts_under(const TomlValue& root, std::string_view key) {
  std::vector<std::string> texts;
  if (const auto* list = root.find(key)) {
    for (const auto& item : list->items()) texts.push_back(HS_TRY(item.text()));
  }
  return texts;
}

Result<std::string> parse_encoding(std::string_view text) {
  for (const auto* known : {"UTF-8", "UTF-16LE", "UTF-16BE"}) {
    if (same_name(text, known)) return known;
  }
  return invalid("Write UTF-8, UTF-16LE or UTF-16BE.");
}

Result<> read_advice(const TomlValue& section, Dialect& dialect) {
  if (section.kind != TomlValue::Kind::table) return section.error("Write it as [advice].");
  for (const auto& entry : section.children) {
    auto text = HS_TRY(entry.text());
    std::ranges::replace_if(text, is_space, ' ');
    dialect.advice.emplace(entry.key, trim(text));
  }
  return {};
}

Result<std::shared_ptr<const Dialect>> shared_dialect(std::string text, std::string_view file) {
  return std::make_shared<const Dialect>(
      HS_TRY(Dialect::parse(std::move(text), std::string(file))));
}

/// The built-in dialect with that name, or for a server of that name. Null if there is none.
Result<std::shared_ptr<const Dialect>> find_builtin(std::string_view name) {
  const auto is_name = [&](std::string_view other) { return same_name(name, other); };
  for (const auto& file : builtin_dialect_files()) {
    auto dialect = HS_TRY(shared_dialect(std::string(file.text), file.name));
    if (is_name(dialect->name) || std::ranges::any_of(dialect->dbms, is_name)) return dialect;
  }
  return nullptr;
}

}  // namespace

Result<Dialect> Dialect::parse(std::string text, const std::string& file) {
  const auto root = HS_TRY(TomlValue::parse(std::move(text), file));
  HS_TRY(root.check_keys(
      std::to_array<std::string_view>({"dbms", "encoding", "schema", "after_schema", "session",
                                       "busy", "statements", "expressions", "advice"})));
  Dialect dialect{.name = std::filesystem::path(file).stem()};
  dialect.dbms = HS_TRY(texts_under(root, "dbms"));
  dialect.session = HS_TRY(texts_under(root, "session"));
  dialect.busy = HS_TRY(texts_under(root, "busy"));
  const auto* encoding = HS_TRY(required_key(root, "encoding", file));
  dialect.encoding = HS_TRY(encoding->read(parse_encoding));
  HS_TRY(read_sql_keys(root, schema_keys, file, dialect));
  HS_TRY(read_section(root, "statements", statement_keys, file, dialect));
  HS_TRY(read_section(root, "expressions", expression_keys, file, dialect));
  if (const auto* advice = root.find("advice")) HS_TRY(read_advice(*advice, dialect));
  return dialect;
}

std::string fill(std::string_view pattern, Fillings fillings) {
  std::string filled;
  while (!pattern.empty()) {
    const auto placeholder = placeholder_at(pattern);
    const auto* filling = std::ranges::find_if(fillings, [&](const auto& entry) {
      return !placeholder.empty() && placeholder.substr(1, placeholder.size() - 2) == entry.first;
    });
    const bool is_known = filling != fillings.end();
    filled += is_known ? filling->second : pattern.substr(0, 1);
    pattern.remove_prefix(is_known ? placeholder.size() : 1);
  }
  return filled;
}

Result<std::shared_ptr<const Dialect>> load_dialect(std::string_view name) {
  if (lower_case(name).ends_with(".toml")) return shared_dialect(HS_TRY(read_file(name)), name);
  if (auto dialect = HS_TRY(find_builtin(name))) return dialect;
  std::vector<std::string_view> names;
  for (const auto& file : builtin_dialect_files())
    names.push_back(file.name.substr(0, file.name.rfind('.')));
  return invalid(fmt::format("The dialect {} is not known. {} A file's name must end in .toml.",
                             excerpt(name), suggest_name(name, names)));
}

Result<std::shared_ptr<const Dialect>> dialect_of_dbms(std::string_view dbms) {
  if (auto dialect = HS_TRY(find_builtin(dbms))) return dialect;
  return invalid(
      fmt::format("No built-in dialect is for {}. Add HookspoolDialect=NAME or "
                  "HookspoolDialect=FILE.toml to the connection string.",
                  excerpt(dbms)));
}

}  // namespace hookspool::outbox::odbc

namespace hookspool {

Result<std::string> outbox_schema(std::string_view dialect) {
  using namespace outbox::odbc;
  const auto loaded = HS_TRY(load_dialect(dialect));
  const auto text =
      loaded->after_schema.empty() ? loaded->schema : loaded->schema + "\n" + loaded->after_schema;
  return fill(text, {{"table", outbox_table}});
}

}  // namespace hookspool
