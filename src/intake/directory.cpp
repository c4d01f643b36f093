#include "hookspool/intake/directory.hpp"

#include <fmt/format.h>

#include "hookspool/core/text/unicode.hpp"

namespace hookspool {

void Directory::apply(const DirectoryChange& change) {
  for (const auto& tenant : change.tenants) tenants_.insert_or_assign(tenant.id, tenant);
  for (const auto& endpoint : change.endpoints) {
    remove(endpoint.id);
    endpoints_.emplace(endpoint.id, endpoint);
    if (endpoint.state != EndpointState::disabled) subscriptions_[endpoint.tenant].add(endpoint);
  }
  for (const auto& key : change.keys) keys_.emplace(key.digest, key);
  for (const auto id : change.removed_keys)
    std::erase_if(keys_, [&](const auto& entry) { return entry.second.id == id; });
  for (const auto id : change.removed_endpoints) remove(id);
  for (const auto& id : change.removed_tenants) {
    tenants_.erase(id);
    subscriptions_.erase(id);
  }
}

void Directory::remove(EndpointId id) {
  if (const auto removed = endpoints_.extract(id)) {
    subscriptions_[removed.mapped().tenant].remove(removed.mapped());
  }
}

const Tenant* Directory::find_tenant(std::string_view id) const {
  const auto found = tenants_.find(id);
  return found == tenants_.end() ? nullptr : &found->second;
}

const Endpoint* Directory::find_endpoint(EndpointId id) const {
  const auto found = endpoints_.find(id);
  return found == endpoints_.end() ? nullptr : &found->second;
}

std::vector<const Endpoint*> Directory::endpoints_of(std::string_view tenant) const {
  std::vector<const Endpoint*> found;
  for (const auto& [id, endpoint] : endpoints_) {
    if (endpoint.tenant == tenant) found.push_back(&endpoint);
  }
  return found;
}

std::vector<EndpointId> Directory::match(const Event& event) const {
  const auto found = subscriptions_.find(event.tenant);
  if (found == subscriptions_.end()) return {};
  auto matched = found->second.match(event.type);
  std::erase_if(matched,
                [&](EndpointId id) { return !endpoints_.at(id).filter.passes(event.data); });
  return matched;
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
