#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/directory_change.hpp"
#include "hookspool/intake/subscriptions.hpp"

namespace hookspool {

/// All tenants and endpoints, in memory, so that neither a submission nor an attempt has to ask the
/// store. A pointer from it holds until the next `apply`.
class Directory {
 public:
  using Tenants = std::map<std::string, Tenant, std::less<>>;
  using Endpoints = std::map<EndpointId, Endpoint>;

  void apply(const DirectoryChange& change);

  [[nodiscard]] const Tenants& tenants() const { return tenants_; }
  [[nodiscard]] const Endpoints& endpoints() const { return endpoints_; }

  [[nodiscard]] const Tenant* find_tenant(std::string_view id) const;
  [[nodiscard]] const Endpoint* find_endpoint(EndpointId id) const;

  [[nodiscard]] const Tenant& tenant_of(const Endpoint& endpoint) const {
    return tenants_.at(endpoint.tenant);
  }

  /// Oldest first.
  [[nodiscard]] std::vector<const Endpoint*> endpoints_of(std::string_view tenant) const;

  /// The endpoints that get a delivery of such an event, oldest first.
  [[nodiscard]] std::vector<EndpointId> match(std::string_view tenant, std::string_view type) const;

 private:
  void remove(EndpointId id);

  Tenants tenants_;
  Endpoints endpoints_;
  std::map<std::string, Subscriptions, std::less<>> subscriptions_;
};

}  // namespace hookspool
