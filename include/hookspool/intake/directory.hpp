#pragma once

#include <functional>
#include <map>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/records/directory_change.hpp"
#include "hookspool/core/records/event.hpp"
#include "hookspool/intake/subscriptions.hpp"

namespace hookspool {

/// All tenants, endpoints and keys, kept in memory so that neither a submission nor an attempt has
/// to ask the store. Pointers into the directory are valid until the next `apply`.
class Directory {
 public:
  using Tenants = std::map<std::string, Tenant, std::less<>>;
  using Endpoints = std::map<EndpointId, Endpoint>;
  /// API keys, by the digest of their token.
  using Keys = std::map<std::string, ApiKey, std::less<>>;

  void apply(const DirectoryChange& change);

  [[nodiscard]] const Tenants& tenants() const { return tenants_; }
  [[nodiscard]] const Endpoints& endpoints() const { return endpoints_; }
  [[nodiscard]] const Keys& keys() const { return keys_; }

  /// The key with this digest, or null if the digest is empty, as it is for the admin token. Fails
  /// if the key has been deleted or has expired.
  [[nodiscard]] Result<const ApiKey*> valid_key(std::string_view digest, Time now) const;

  [[nodiscard]] const Tenant* find_tenant(std::string_view id) const;
  [[nodiscard]] const Endpoint* find_endpoint(EndpointId id) const;

  [[nodiscard]] const Tenant& tenant_of(const Endpoint& endpoint) const {
    return tenants_.at(endpoint.tenant);
  }

  /// Null if the lane's endpoint or tenant is not in the directory.
  [[nodiscard]] const Tenant* tenant_of(LaneId lane) const;

  /// The tenant that a record of the log belongs to. Null if that tenant has been deleted, even if
  /// there is a new one with the same id.
  [[nodiscard]] const Tenant* owner_of(std::string_view tenant, IdBits record) const;

  [[nodiscard]] const std::set<EndpointId>& endpoint_ids_of(std::string_view tenant) const;

  /// Oldest first.
  [[nodiscard]] std::vector<const Endpoint*> endpoints_of(std::string_view tenant) const;

  /// The tenant's endpoints that subscribe to `type` and are not disabled, oldest first.
  [[nodiscard]] std::vector<EndpointId> subscribers(std::string_view tenant,
                                                    std::string_view type) const;

  /// Those of `candidates` that still exist, and whose filters `data` passes.
  [[nodiscard]] std::vector<const Endpoint*> filtered(std::span<const EndpointId> candidates,
                                                      std::string_view data) const;

 private:
  struct TenantIndex {
    std::set<EndpointId> endpoints;
    Subscriptions subscriptions;
  };

  void remove(EndpointId id);

  Tenants tenants_;
  Endpoints endpoints_;
  Keys keys_;
  std::map<std::string, TenantIndex, std::less<>> indexes_;
  std::map<TenantMark, std::string> tenants_by_mark_;
  std::map<KeyId, std::string> digests_;
};

/// The error for a `tenant` field that names a tenant which does not exist.
[[nodiscard]] Failure unknown_tenant(std::string_view id);

}  // namespace hookspool
