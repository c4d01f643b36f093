#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/records/id.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

struct AuditKind {
  static constexpr std::string_view prefix = "aud_";
};
using AuditId = Id<AuditKind>;

/// One change that was made through the admin API. An entry has names and ids, but never the value
/// of a field.
struct AuditEntry {
  AuditId id;
  Time at;
  /// The key that made the change. Nothing if it was made with the admin token.
  std::optional<KeyId> key_id;
  std::string key_name;
  /// The tenant whose record was changed. Empty for a change that concerns the whole daemon.
  std::string tenant;
  /// The route, such as "POST /v1/endpoints/{id}/pause".
  std::string action;
  /// The id of what was changed or made. May be empty.
  std::string subject;
  /// The names of the fields in the request's body.
  std::vector<std::string> fields;
};

/// Asks for entries, newest first.
struct AuditFilter {
  /// Empty for the entries of all tenants.
  std::string tenant;
  std::optional<AuditId> before;
  std::size_t limit = 0;
};

/// An audit entry is kept for this much longer than the retention of events.
inline constexpr Duration audit_grace = 365 * 24h;

}  // namespace hookspool
