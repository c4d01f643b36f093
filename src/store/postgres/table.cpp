#include "table.hpp"

#include <utility>

#include <fmt/format.h>

namespace hookspool::postgres {
namespace {

std::string_view sql_name(Type type) {
  switch (type) {
    case Type::boolean: return "boolean";
    case Type::bigint: return "bigint";
    case Type::text: return "text";
    default: return "bytea";
  }
}

}  // namespace

std::string Parameters::add_rows(const Table& table) {
  std::vector<std::string> columns;
  columns.reserve(table.columns().size());
  for (const auto& column : table.columns())
    columns.push_back(fmt::format("unnest({}::{}[])", add(column), sql_name(column.element())));
  // In a select list, the calls of unnest advance together. In FROM, PostgreSQL would first copy
  // each column into a temporary store.
  return fmt::format("(SELECT {}) r", fmt::join(columns, ", "));
}

std::string Parameters::add_array(const Table& table, std::string_view type) {
  if (table.empty()) return fmt::format("'{{}}'::{}[]", type);
  return fmt::format("ARRAY(SELECT ROW(r.*)::{} FROM {})", type, add_rows(table));
}

Statement Parameters::into(std::string sql) {
  values_.set_sql(std::move(sql));
  return std::exchange(values_, Statement(""));
}

}  // namespace hookspool::postgres
