#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/core/records/directory_change.hpp"
#include "hookspool/core/records/event.hpp"
#include "hookspool/intake/subscriptions.hpp"

namespace hookspool {

/// All tenants, endpoints, keys and event types, kept in memory so that neither a submission nor
/// an attempt has to ask the store. Pointers into the directory are valid until the next `apply`.
class Directory {
 public:
  using Tenants = std::map<std::string, Tenant, std::less<>>;
  using Endpoints = std::map<EndpointId, Endpoint>;
  /// API keys, by the digest of their token.
  using Keys = std::map<std::string, ApiKey, std::less<>>;
  using EventTypes = std::map<std::string, EventType, std::less<>>;

  void apply(const DirectoryChange& change);

  [[nodiscard]] const Tenants& tenants() const { return tenants_; }
  [[nodiscard]] const Endpoints& endpoints() const { return endpoints_; }
  [[nodiscard]] const Keys& keys() const { return keys_; }
  [[nodiscard]] const EventTypes& event_types() const { return event_types_; }

  /// The key with this digest, or null if the digest is empty, as it is for the admin token. Fails
  /// if the key has been deleted or has expired.
  [[nodiscard]] Result<const ApiKey*> valid_key(std::string_view digest, Time now) const;

  [[nodiscard]] const Tenant* find_tenant(std::string_view id) const;
  [[nodiscard]] const Endpoint* find_endpoint(EndpointId id) const;
  /// `name` is a tenant's id or its alias.
  [[nodiscard]] const Tenant* find_named_tenant(std::string_view name) const;
  /// The id of the tenant that has `name` as its alias, and otherwise `name` itself.
  [[nodiscard]] std::string tenant_id_for(std::string name) const;
  /// `name` is the id, the alias or the former id of an endpoint of the tenant with that id.
  [[nodiscard]] const Endpoint* find_named_endpoint(std::string_view tenant,
                                                    std::string_view name) const;
  [[nodiscard]] const ApiKey* find_key(KeyId id) const;
  [[nodiscard]] const EventType* find_event_type(std::string_view name) const;

  /// The tenant's portal links that have not expired, newest first.
  [[nodiscard]] std::vector<const ApiKey*> portal_links_of(std::string_view tenant, Time now) const;

  /// Up to `max_count` portal links of any tenant that have expired.
  [[nodiscard]] std::vector<KeyId> expired_portal_links(Time now, std::size_t max_count) const;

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
    /// By their aliases and former ids.
    std::map<std::string, EndpointId, std::less<>> named_endpoints;
    Subscriptions subscriptions;
    std::set<KeyId, std::greater<>> portal_links;
  };

  void add(const Tenant& tenant);
  void add(const Endpoint& endpoint);
  void add(const ApiKey& key);
  void forget_alias(std::string_view tenant);
  void remove(KeyId id);
  void remove(EndpointId id);

  Tenants tenants_;
  Endpoints endpoints_;
  Keys keys_;
  EventTypes event_types_;
  std::map<std::string, TenantIndex, std::less<>> indexes_;
  std::map<TenantMark, std::string> tenants_by_mark_;
  std::map<std::string, std::string, std::less<>> tenants_by_alias_;
  std::map<KeyId, std::string> digests_;
  std::set<std::pair<std::optional<Time>, KeyId>> links_by_expiry_;
};

/// The error for a `tenant` field that names a tenant which does not exist.
[[nodiscard]] Failure unknown_tenant(std::string_view id);

/// The error for a `tenant` field that names another tenant than that of the request's key.
[[nodiscard]] Failure not_tenant_of_key(std::string_view tenant_of_key);

}  // namespace hookspool
