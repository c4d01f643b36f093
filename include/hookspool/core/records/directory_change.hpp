#pragma once

#include <string>
#include <vector>

#include "hookspool/core/records/api_key.hpp"
#include "hookspool/core/records/audit_entry.hpp"
#include "hookspool/core/records/endpoint.hpp"
#include "hookspool/core/records/tenant.hpp"

namespace hookspool {

/// A change to the tenants, endpoints and keys. It is made whole or not at all, and its parts are
/// applied in the order of the members below.
struct DirectoryChange {
  /// Added, or replaced by id.
  std::vector<Tenant> tenants;
  /// Added, or replaced by id.
  std::vector<Endpoint> endpoints;
  /// Keys are only ever added, not replaced.
  std::vector<ApiKey> keys;
  std::vector<KeyId> removed_keys;
  /// The pending deliveries of these endpoints are cancelled. Their delivery log stays.
  std::vector<EndpointId> removed_endpoints;
  /// These tenants must have no endpoint or key left. Their temporary subscriptions end, and the
  /// pending deliveries to their callbacks are cancelled.
  std::vector<std::string> removed_tenants;
  /// Added to the audit trail, which is not read back with the directory.
  std::vector<AuditEntry> audit;
};

}  // namespace hookspool
