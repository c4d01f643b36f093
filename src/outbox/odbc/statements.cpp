#include "statements.hpp"

#include <algorithm>
#include <vector>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "hookspool/core/records/tenant.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/outbox/report.hpp"
#include "table.hpp"

namespace hookspool::outbox::odbc {
namespace {

std::string of_value(std::string_view expression, std::string_view value) {
  return fill(expression, {{"value", value}});
}

}  // namespace

Result<std::string> Statements::decode(std::string bytes) const {
  if (bytes.empty()) return bytes;
  return to_utf8_strictly(std::move(bytes), dialect_->encoding);
}

std::string Statements::claim_turn() const {
  return fill(dialect_->claim_turn, {{"table", table_}});
}

std::string Statements::find_faults() const {
  return fill(dialect_->find_faults, {{"table", table_}});
}

std::string Statements::survey() const {
  return fill(dialect_->survey, {{"table", table_},
                                 {"count", std::to_string(OutboxContents::most_counted)},
                                 {"created_at", of_value(dialect_->time, "created_at")}});
}

std::string Statements::first_marked() const {
  // The size is left at 0, because the server might read a huge row to learn it.
  const auto columns =
      fmt::format("{}, 0, {}", name_columns(), of_value(dialect_->to_bytes, "error"));
  return fill(
      dialect_->select,
      {{"table", table_}, {"columns", columns}, {"condition", dialect_->marked}, {"count", "10"}});
}

std::string Statements::list(std::size_t count, const Holds& holds, std::span<const RowKey> stored,
                             std::optional<std::int64_t> after) const {
  auto condition = dialect_->waiting + not_among(stored);
  if (after) condition += fmt::format(" AND id > {}", *after);
  if (auto tenants = holds.tenants(); !tenants.empty()) {
    for (auto& name : tenants) name = literal(name);
    condition += fmt::format(" AND {} NOT IN ({})", of_value(dialect_->to_bytes, tenant()),
                             fmt::join(tenants, ", "));
  }
  if (!holds.keys().empty()) {
    condition += fmt::format(" AND ({0} IS NULL OR {0} NOT IN ({1}))", key_hash(),
                             fmt::join(holds.keys(), ", "));
  }
  return query(dialect_->select, ", " + key_hash(), condition, count);
}

std::string Statements::find_free(std::span<const RowKey> rows) const {
  return fill(dialect_->lock,
              {{"table", table_}, {"columns", name_columns() + ", 0"}, {"condition", among(rows)}});
}

std::string Statements::list_others(const std::set<std::int64_t>& keys, std::int64_t last_id,
                                    std::span<const RowKey> known) const {
  const auto condition = fmt::format("{} AND id <= {}{} AND {} IN ({})", dialect_->waiting, last_id,
                                     not_among(known), key_hash(), fmt::join(keys, ", "));
  return query(dialect_->select, ", " + key_hash(), condition, most_rows);
}

std::string Statements::read(std::span<const RowKey> rows, std::size_t max_size) const {
  std::string columns;
  for (const auto column : text_columns) columns += ", " + of_value(dialect_->to_bytes, column);
  for (const auto column : time_columns) columns += ", " + of_value(dialect_->time, column);
  columns += ", CASE WHEN error IS NULL THEN 0 ELSE 1 END, " + dialect_->content_hash;
  return query(dialect_->select, columns,
               fmt::format("{} AND {} <= {}", among(rows), row_size(), max_size), most_rows);
}

std::string Statements::find(std::span<const RowKey> rows) const {
  return query(dialect_->select, "", among(rows), most_rows);
}

std::string Statements::lock(std::span<const RowKey> rows) const {
  return query(dialect_->lock, ", " + dialect_->content_hash, among(rows), most_rows);
}

std::string Statements::remove(std::span<const RowKey> rows) const {
  return fill(dialect_->remove, {{"table", table_}, {"condition", among(rows)}});
}

std::string Statements::mark(std::span<const RowKey> rows, const std::string& error) const {
  return fill(dialect_->mark, {{"table", table_},
                               {"value", of_value(dialect_->from_bytes, literal(error))},
                               {"condition", among(rows)}});
}

std::string Statements::try_column(std::string_view column) const {
  return fmt::format("SELECT {} FROM {} WHERE 1 = 0", column, table_);
}

// Comments and the last semicolon are left out, because some drivers stumble over them.
std::string Statements::create() const {
  std::string sql;
  for (std::string_view rest = dialect_->schema; !rest.empty();) {
    const auto line = trim(take_until(rest, '\n'));
    if (!line.empty() && !line.starts_with("--")) sql.append(sql.empty() ? "" : "\n").append(line);
  }
  if (sql.ends_with(';')) sql.pop_back();
  return fill(sql, {{"table", table_}});
}

std::string Statements::insert(const std::string& data) const {
  return fmt::format("INSERT INTO {} (type, data) VALUES ('check', {})", table_,
                     of_value(dialect_->from_bytes, literal(data)));
}

std::string Statements::clear() const {
  return "DELETE FROM " + table_;
}

std::string Statements::drop() const {
  return "DROP TABLE " + table_;
}

std::string Statements::query(const std::string& pattern, std::string_view more_columns,
                              std::string_view condition, std::size_t count) const {
  const auto columns = fmt::format("{}, {}{}", name_columns(), row_size(), more_columns);
  return fill(pattern, {{"table", table_},
                        {"columns", columns},
                        {"condition", condition},
                        {"count", std::to_string(count)}});
}

/// The ids let the server use its index. The uuids tell rows apart after the ids have started
/// again.
std::string Statements::among(std::span<const RowKey> rows) const {
  if (rows.empty()) return "1 = 0";
  std::vector<std::int64_t> ids;
  for (const auto& row : rows) ids.push_back(row.id);
  const bool lacks_uuid =
      std::ranges::any_of(rows, [](const RowKey& row) { return row.uuid.empty(); });
  return fmt::format("id IN ({}) AND ({} IN ({}){})", fmt::join(ids, ", "),
                     of_value(dialect_->to_bytes, "uuid"), uuids_of(rows),
                     lacks_uuid ? " OR uuid IS NULL" : "");
}

/// Empty, or a condition that starts with AND.
std::string Statements::not_among(std::span<const RowKey> rows) const {
  if (rows.empty()) return {};
  return fmt::format(" AND {} NOT IN ({})", of_value(dialect_->to_bytes, "uuid"), uuids_of(rows));
}

std::string Statements::uuids_of(std::span<const RowKey> rows) const {
  std::vector<std::string> uuids;
  for (const auto& row : rows) uuids.push_back(literal(row.uuid));
  return fmt::format("{}", fmt::join(uuids, ", "));
}

/// `text` must be valid UTF-8, which every encoding of a dialect can hold.
std::string Statements::literal(const std::string& text) const {
  return of_value(dialect_->hex_bytes, to_hex(from_utf8(text, dialect_->encoding).value()));
}

std::string Statements::name_columns() const {
  return "id, " + of_value(dialect_->to_bytes, "uuid");
}

std::string Statements::row_size() const {
  std::vector<std::string> sizes;
  sizes.reserve(text_columns.size());
  for (const auto column : text_columns)
    sizes.push_back(fmt::format("COALESCE({}, 0)", of_value(dialect_->size, column)));
  return fmt::format("({})", fmt::join(sizes, " + "));
}

/// This must give the same tenant as `read_row`, or a held tenant's rows would still be listed.
std::string Statements::tenant() const {
  return fmt::format("COALESCE(NULLIF({}, ''), '{}')", of_value(dialect_->trim, "tenant"),
                     default_tenant);
}

std::string Statements::key_hash() const {
  const auto key = of_value(dialect_->trim, "ordering_key");
  return fmt::format("CASE WHEN {} <> '' THEN {} END", key,
                     fill(dialect_->key_hash, {{"tenant", tenant()}, {"ordering_key", key}}));
}

}  // namespace hookspool::outbox::odbc
