#include "audit_table.hpp"

#include <limits>

#include <fmt/format.h>

#include "columns.hpp"

namespace hookspool::sqlite {

void write_audit(Database& database, const AuditEntry& entry) {
  database.execute(
      "INSERT INTO audit (tick, salt, at, key_id, key_name, tenant, action, subject, fields)"
      " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
      entry.id.tick, entry.id.salt, entry.at, entry.key_id ? entry.key_id->text() : "",
      entry.key_name, entry.tenant, entry.action, entry.subject, to_json(entry.fields));
}

std::vector<AuditEntry> read_audit(Database& database, const AuditFilter& filter) {
  auto rows = database.query(
      fmt::format("SELECT tick, salt, at, key_name, tenant, action, subject, key_id, fields"
                  " FROM audit WHERE {} AND tick < ?2 ORDER BY tick DESC LIMIT ?3",
                  filter.tenant.empty() ? "true" : "tenant = ?1"),
      filter.tenant, filter.before ? filter.before->tick : std::numeric_limits<std::int64_t>::max(),
      static_cast<std::int64_t>(filter.limit));
  std::vector<AuditEntry> entries;
  while (rows.step()) {
    auto& entry = entries.emplace_back();
    rows.into(entry.id, entry.at, entry.key_name, entry.tenant, entry.action, entry.subject);
    entry.key_id = KeyId::parse(rows.next<std::string>());
    entry.fields = from_json<std::string>(database, rows.next<std::string>());
  }
  return entries;
}

}  // namespace hookspool::sqlite
