#include "hookspool/intake/directory.hpp"

#include <fmt/format.h>

#include "hookspool/core/text/unicode.hpp"

namespace hookspool {

void Directory::apply(const DirectoryChange& change) {
  for (const auto& tenant : change.tenants) {
    tenants_.insert_or_assign(tenant.id, tenant);
    tenants_by_mark_.emplace(tenant.mark(), tenant.id);
  }
  for (const auto& endpoint : change.endpoints) {
    remove(endpoint.id);
    endpoints_.emplace(endpoint.id, endpoint);
    TenantIndex& index = indexes_[endpoint.tenant];
    index.endpoints.insert(endpoint.id);
    if (endpoint.state != EndpointState::disabled) index.subscriptions.add(endpoint);
  }
  for (const auto& key : change.keys) {
    keys_.emplace(key.digest, key);
    digests_.emplace(key.id, key.digest);
  }
  for (const auto id : change.removed_keys) {
    if (const auto removed = digests_.extract(id)) keys_.erase(removed.mapped());
  }
  for (const auto id : change.removed_endpoints) remove(id);
  for (const auto& id : change.removed_tenants) {
    if (const auto removed = tenants_.extract(id)) tenants_by_mark_.erase(removed.mapped().mark());
    indexes_.erase(id);
  }
}

void Directory::remove(EndpointId id) {
  if (const auto removed = endpoints_.extract(id)) {
    TenantIndex& index = indexes_[removed.mapped().tenant];
    index.endpoints.erase(id);
    index.subscriptions.remove(removed.mapped());
  }
}

Result<const ApiKey*> Directory::valid_key(std::string_view digest, Time now) const {
  if (digest.empty()) return nullptr;
  const auto found = keys_.find(digest);
  if (found == keys_.end())
    return fail(Code::unauthorized, "The key has been deleted. Use another.");
  if (const auto& end = found->second.expires_at; end && *end <= now) {
    return fail(Code::unauthorized,
                fmt::format("The key has expired, at {}. Use another.", format_time(*end)));
  }
  return &found->second;
}

const Tenant* Directory::find_tenant(std::string_view id) const {
  const auto found = tenants_.find(id);
  return found == tenants_.end() ? nullptr : &found->second;
}

const Endpoint* Directory::find_endpoint(EndpointId id) const {
  const auto found = endpoints_.find(id);
  return found == endpoints_.end() ? nullptr : &found->second;
}

const Tenant* Directory::tenant_of(LaneId lane) const {
  if (const auto id = lane.endpoint()) {
    const auto* endpoint = find_endpoint(*id);
    return endpoint == nullptr ? nullptr : find_tenant(endpoint->tenant);
  }
  const auto found = tenants_by_mark_.find(lane.tenant());
  return found == tenants_by_mark_.end() ? nullptr : find_tenant(found->second);
}

const Tenant* Directory::owner_of(std::string_view tenant, IdBits record) const {
  const auto* found = find_tenant(tenant);
  return found != nullptr && found->owns(record) ? found : nullptr;
}

const std::set<EndpointId>& Directory::endpoint_ids_of(std::string_view tenant) const {
  static const std::set<EndpointId> none;
  const auto found = indexes_.find(tenant);
  return found == indexes_.end() ? none : found->second.endpoints;
}

std::vector<const Endpoint*> Directory::endpoints_of(std::string_view tenant) const {
  std::vector<const Endpoint*> found;
  for (const auto id : endpoint_ids_of(tenant)) found.push_back(&endpoints_.at(id));
  return found;
}

std::vector<EndpointId> Directory::subscribers(std::string_view tenant,
                                               std::string_view type) const {
  const auto found = indexes_.find(tenant);
  return found == indexes_.end() ? std::vector<EndpointId>()
                                 : found->second.subscriptions.match(type);
}

std::vector<const Endpoint*> Directory::filtered(std::span<const EndpointId> candidates,
                                                 std::string_view data) const {
  std::vector<const Endpoint*> endpoints;
  std::vector<const Filter*> filters;
  for (const auto id : candidates) {
    const auto* endpoint = find_endpoint(id);
    if (endpoint == nullptr) continue;
    endpoints.push_back(endpoint);
    if (!endpoint->filter.source().empty()) filters.push_back(&endpoint->filter);
  }
  if (filters.empty()) return endpoints;

  const auto verdicts = Filter::judge(filters, data);
  std::vector<const Endpoint*> passed;
  for (std::size_t judged = 0; const auto* endpoint : endpoints) {
    if (endpoint->filter.source().empty() || verdicts[judged++]) passed.push_back(endpoint);
  }
  return passed;
}

Failure unknown_tenant(std::string_view id) {
  return fail(
      Code::unknown_tenant,
      fmt::format(
          "There is no tenant {}. Check the spelling, or make it with PUT /v1/tenants/{{id}}.",
          excerpt(id)),
      "tenant");
}

}  // namespace hookspool
