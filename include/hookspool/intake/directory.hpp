#pragma once

#include <functional>
#include <map>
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

  [[nodiscard]] const Tenant* find_tenant(std::string_view id) const;
  [[nodiscard]] const Endpoint* find_endpoint(EndpointId id) const;

  [[nodiscard]] const Tenant& tenant_of(const Endpoint& endpoint) const {
    return tenants_.at(endpoint.tenant);
  }

  /// Oldest first.
  [[nodiscard]] std::vector<const Endpoint*> endpoints_of(std::string_view tenant) const;

  /// The endpoints that get a delivery of the event, oldest first.
  [[nodiscard]] std::vector<EndpointId> match(const Event& event) const;

 private:
  void remove(EndpointId id);

  Tenants tenants_;
  Endpoints endpoints_;
  Keys keys_;
  std::map<std::string, Subscriptions, std::less<>> subscriptions_;
};

/// The error for a `tenant` field that names a tenant which does not exist.
[[nodiscard]] Failure unknown_tenant(std::string_view id);

}  // namespace hookspool
