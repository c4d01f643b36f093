#include "hookspool/intake/directory.hpp"

#include <fmt/format.h>

#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

/// One change can pass a name from one record to another. If the new holder was applied first, the
/// name must stay in the index.
void release_name(auto& index, const std::string& name, const auto& holder) {
  if (const auto found = index.find(name); found != index.end() && found->second == holder)
    index.erase(found);
}

}  // namespace

void Directory::apply(const DirectoryChange& change) {
  for (const auto& tenant : change.tenants) add(tenant);
  for (const auto& endpoint : change.endpoints) add(endpoint);
  for (const auto& key : change.keys) add(key);
  for (const auto id : change.removed_keys) remove(id);
  for (const auto id : change.removed_endpoints) remove(id);
  for (const auto& id : change.removed_tenants) {
    forget_alias(id);
    if (const auto removed = tenants_.extract(id)) tenants_by_mark_.erase(removed.mapped().mark());
    indexes_.erase(id);
  }
  for (const auto& type : change.event_types) event_types_.insert_or_assign(type.name, type);
  for (const auto& name : change.removed_event_types) event_types_.erase(name);
}

void Directory::add(const Tenant& tenant) {
  forget_alias(tenant.id);
  tenants_.insert_or_assign(tenant.id, tenant);
  tenants_by_mark_.emplace(tenant.mark(), tenant.id);
  if (!tenant.alias.empty()) tenants_by_alias_.insert_or_assign(tenant.alias, tenant.id);
}

void Directory::forget_alias(std::string_view tenant) {
  if (const auto* known = find_tenant(tenant))
    release_name(tenants_by_alias_, known->alias, known->id);
}

void Directory::add(const Endpoint& endpoint) {
  remove(endpoint.id);
  endpoints_.emplace(endpoint.id, endpoint);
  TenantIndex& index = indexes_[endpoint.tenant];
  index.endpoints.insert(endpoint.id);
  for (const auto& name : {endpoint.alias, endpoint.former_id}) {
    if (!name.empty()) index.named_endpoints.insert_or_assign(name, endpoint.id);
  }
  if (endpoint.state != EndpointState::disabled) index.subscriptions.add(endpoint);
}

void Directory::add(const ApiKey& key) {
  keys_.emplace(key.digest, key);
  digests_.emplace(key.id, key.digest);
  if (!key.is_portal_link) return;
  indexes_[key.tenant].portal_links.insert(key.id);
  links_by_expiry_.emplace(key.expires_at, key.id);
}

void Directory::remove(KeyId id) {
  const auto digest = digests_.extract(id);
  if (!digest) return;
  const auto removed = keys_.extract(digest.mapped());
  if (!removed || !removed.mapped().is_portal_link) return;
  indexes_[removed.mapped().tenant].portal_links.erase(id);
  links_by_expiry_.erase({removed.mapped().expires_at, id});
}

void Directory::remove(EndpointId id) {
  if (const auto removed = endpoints_.extract(id)) {
    TenantIndex& index = indexes_[removed.mapped().tenant];
    index.endpoints.erase(id);
    release_name(index.named_endpoints, removed.mapped().alias, id);
    release_name(index.named_endpoints, removed.mapped().former_id, id);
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
                fmt::format("The {} has expired, at {}. Use another.",
                            found->second.is_portal_link ? "link" : "key", format_time(*end)));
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

const Tenant* Directory::find_named_tenant(std::string_view name) const {
  if (const auto* tenant = find_tenant(name)) return tenant;
  const auto found = tenants_by_alias_.find(name);
  return found == tenants_by_alias_.end() ? nullptr : find_tenant(found->second);
}

std::string Directory::tenant_id_for(std::string name) const {
  if (const auto* tenant = find_named_tenant(name)) return tenant->id;
  return name;
}

const Endpoint* Directory::find_named_endpoint(std::string_view tenant,
                                               std::string_view name) const {
  const auto index = indexes_.find(tenant);
  if (index == indexes_.end()) return nullptr;
  if (const auto id = EndpointId::parse(name); id && index->second.endpoints.contains(*id))
    return find_endpoint(*id);
  const auto found = index->second.named_endpoints.find(name);
  return found == index->second.named_endpoints.end() ? nullptr : find_endpoint(found->second);
}

const ApiKey* Directory::find_key(KeyId id) const {
  const auto found = digests_.find(id);
  return found == digests_.end() ? nullptr : &keys_.at(found->second);
}

const EventType* Directory::find_event_type(std::string_view name) const {
  const auto found = event_types_.find(name);
  return found == event_types_.end() ? nullptr : &found->second;
}

std::vector<const ApiKey*> Directory::portal_links_of(std::string_view tenant, Time now) const {
  std::vector<const ApiKey*> links;
  const auto index = indexes_.find(tenant);
  if (index == indexes_.end()) return links;
  for (const auto id : index->second.portal_links) {
    const ApiKey& link = keys_.at(digests_.at(id));
    if (link.expires_at > now) links.push_back(&link);
  }
  return links;
}

std::vector<KeyId> Directory::expired_portal_links(Time now, std::size_t max_count) const {
  std::vector<KeyId> expired;
  for (const auto& [expires_at, id] : links_by_expiry_) {
    if (expires_at > now || expired.size() == max_count) break;
    expired.push_back(id);
  }
  return expired;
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

Failure not_tenant_of_key(std::string_view tenant_of_key) {
  return fail(Code::forbidden,
              fmt::format("This key is for the tenant {}. Name that one, or use another key.",
                          excerpt(tenant_of_key)),
              "tenant");
}

}  // namespace hookspool
