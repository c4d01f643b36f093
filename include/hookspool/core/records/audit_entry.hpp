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

/// One change that was made through the admin API. It has names and ids, and never a value.
struct AuditEntry {
  AuditId id;
  Time at;
  /// Nothing for the admin token.
  std::optional<KeyId> key_id;
  std::string key_name;
  /// Whose record was changed. Empty for what is the whole daemon's.
  std::string tenant;
  /// The route, such as "POST /v1/endpoints/{id}/pause".
  std::string action;
  /// The id of what was changed or made. May be empty.
  std::string subject;
  /// Those of the request's body.
  std::vector<std::string> fields;
};

/// Asks for entries, newest first.
struct AuditFilter {
  /// Empty for any.
  std::string tenant;
  std::optional<AuditId> before;
  std::size_t limit = 0;
};

/// How much longer than an event an entry is kept.
inline constexpr Duration audit_grace = 365 * 24h;

}  // namespace hookspool
