#include "audit_table.hpp"

#include <limits>

#include <fmt/format.h>

#include "columns.hpp"

namespace hookspool::sqlite {

void write_audit(Database& database, const AuditEntry& entry) {
  spread(entry, row_writer(database, "INSERT INTO audit", audit_columns));
}

std::vector<AuditEntry> read_audit(Database& database, const AuditFilter& filter) {
  auto rows = database.query(
      fmt::format("SELECT {} FROM audit WHERE {} AND tick < ?2 ORDER BY tick DESC LIMIT ?3",
                  audit_columns, filter.tenant.empty() ? "true" : "tenant = ?1"),
      filter.tenant, filter.before ? filter.before->tick : std::numeric_limits<std::int64_t>::max(),
      static_cast<std::int64_t>(filter.limit));
  std::vector<AuditEntry> entries;
  while (rows.step()) entries.push_back(read_audit_entry(rows));
  return entries;
}

}  // namespace hookspool::sqlite
