#pragma once

#include <vector>

#include "database.hpp"
#include "hookspool/core/records/audit_entry.hpp"

// These functions run inside the caller's transaction.
namespace hookspool::sqlite {

void write_audit(Database& database, const AuditEntry& entry);

[[nodiscard]] std::vector<AuditEntry> read_audit(Database& database, const AuditFilter& filter);

}  // namespace hookspool::sqlite
