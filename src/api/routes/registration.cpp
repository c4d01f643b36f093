#include "registration.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/dispatch/attempt/resolved_destination.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/dispatch/spool.hpp"
#include "hookspool/profile/catalog.hpp"

namespace hookspool {

void register_change(Call& call, std::function<Result<Registration>(const Directory&)> plan) {
  const auto response = std::make_shared<Response>();
  call.services.registry.change(
      [response, plan = std::move(plan), &services = call.services, caller = call.caller,
       audit = call.audit](const Directory& directory) -> Result<DirectoryChange> {
        // A change that was ahead of this one may have deleted the key.
        HS_TRY(caller.key_in(directory.keys()));
        auto registration = HS_TRY(plan(directory));
        audit->attach_to(registration.change, services);
        *response = std::move(registration.response);
        return std::move(registration.change);
      },
      [response, respond = std::move(call.respond)](const Result<DirectoryChange>& made) {
        respond(made ? std::move(*response) : problem(made.error()));
      });
}

Result<std::string> parse_tenant_id(std::string_view text) {
  if (trim(text) != text)
    return invalid("A tenant's id cannot start or end with a space. Remove it.");
  return parse_label(text);
}

Result<const Tenant*> find_tenant(const Directory& directory, std::string_view id) {
  if (const auto* tenant = directory.find_tenant(id)) return tenant;
  return not_found("tenant", id);
}

Result<const Endpoint*> find_endpoint(const Directory& directory, std::string_view id) {
  const auto parsed = EndpointId::parse(id);
  const auto* endpoint = parsed ? directory.find_endpoint(*parsed) : nullptr;
  if (endpoint == nullptr) return not_found("endpoint", id);
  return endpoint;
}

Tenant find_or_add_tenant(const Services& services, const std::string& id,
                          DirectoryChange& change) {
  if (const auto* stored = services.registry.directory().find_tenant(id)) return *stored;
  return change.tenants.emplace_back(Tenant::make(id, services.clock.now()));
}

Result<> check_endpoint(const Services& services, const Endpoint& endpoint, const Tenant& tenant) {
  return resolve_destination(endpoint, tenant, services.profiles, services.clock.now())
      .and_then(&ResolvedDestination::check);
}

Result<> check_one_per_tenant(const Services& services, const Endpoint& endpoint,
                              std::span<const Endpoint* const> others) {
  const auto* profile = HS_TRY(services.profiles.find(endpoint.destination.profile));
  if (!profile->requirements.one_per_tenant) return {};
  const auto rival = std::ranges::find_if(others, [&](const Endpoint* other) {
    return other->id != endpoint.id && other->destination.profile == profile->name;
  });
  if (rival == others.end()) return {};
  return in_field("profile",
                  {.code = Code::conflict,
                   .detail = fmt::format("A tenant can have only one endpoint with the profile {}, "
                                         "and the one at {} has it. Change or remove either.",
                                         profile->name, (*rival)->destination.url.origin)});
}

Result<> check_tenant(const Services& services, const Tenant& tenant) {
  for (const auto* endpoint : services.registry.directory().endpoints_of(tenant.id)) {
    if (endpoint->destination.secret) continue;
    auto usable = check_endpoint(services, *endpoint, tenant);
    if (!usable) usable.error().detail.insert(0, endpoint->id.text() + ": ");
    HS_TRY(usable);
  }
  return services.spool.check_subscriptions(tenant);
}

const Secret* unseen_secret(const Endpoint& endpoint, const Endpoint* before,
                            const DirectoryChange& change) {
  if (const auto& own = endpoint.destination.secret)
    return before == nullptr || !before->destination.secret ? &*own : nullptr;
  // A new tenant's secret would otherwise sign without anyone ever having seen it.
  return change.tenants.empty() ? nullptr : &change.tenants.front().secret;
}

}  // namespace hookspool
