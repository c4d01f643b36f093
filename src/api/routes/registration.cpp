#include "hookspool/api/registration.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/budget/loop_turns.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/attempt/resolved_destination.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/dispatch/spool.hpp"
#include "hookspool/profile/catalog.hpp"

namespace hookspool {

namespace {

/// A rest of this length follows only on long work, such as planning a list of 1,000 endpoints.
constexpr Duration long_rest = 20ms;

/// A change, from its request to its answer.
struct PendingChange {
  Call call;
  std::function<Result<Registration>(const Directory&)> plan;
  Budget& budget;
  Response response;
};

Result<DirectoryChange> plan_change(PendingChange& pending, const Directory& directory) {
  const Services& services = pending.call.services;
  // Many changes of one tenant may be waiting, and must not all be planned without a break.
  if (pending.budget.rests_until() > services.clock.uptime() + long_rest)
    return fail(Code::out_of_date, "The tenant has to rest first.");
  const LoopTurns::Charge charge(services.turns, pending.budget);
  // A change that was ahead of this one may have deleted the key.
  HS_TRY(pending.call.key());
  auto registration = HS_TRY(pending.plan(directory));
  pending.call.audit->attach_to(registration.change, registration.response, services);
  pending.response = std::move(registration.response);
  return std::move(registration.change);
}

void queue_change(const std::shared_ptr<PendingChange>& pending) {
  pending->call.services.registry.change(
      [pending](const Directory& directory) { return plan_change(*pending, directory); },
      [pending](const Result<DirectoryChange>& made) {
        if (!made && made.error().code == Code::out_of_date) {
          pending->call.services.turns.run(pending->budget, [pending] { queue_change(pending); });
        } else {
          pending->call.respond(made ? std::move(pending->response) : problem(made.error()));
        }
      },
      pending->budget.tenant());
}

}  // namespace

void register_change(Call& call, std::function<Result<Registration>(const Directory&)> plan) {
  Budget& budget = call.services.budgets.of(call.caller.tenant);
  queue_change(std::make_shared<PendingChange>(
      PendingChange{.call = std::move(call), .plan = std::move(plan), .budget = budget}));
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

Tenant new_tenant(const Services& services, std::string_view id) {
  auto tenant = Tenant::make(id, services.clock.now());
  tenant.first_tick = services.ids.next(tenant.created_at).tick;
  return tenant;
}

Result<> check_endpoint_count(const Services& services, const Tenant& tenant, std::size_t count) {
  const auto& most = tenant.quota.endpoints;
  if (!most || std::cmp_less_equal(count, *most) ||
      count <= services.registry.directory().endpoint_ids_of(tenant.id).size())
    return {};
  return fail(Code::too_many_endpoints,
              fmt::format("The quota of the tenant {} allows {} endpoints. Delete one, or ask the "
                          "operator to raise the quota.",
                          excerpt(tenant.id), *most));
}

Tenant find_or_add_tenant(const Services& services, const std::string& id,
                          DirectoryChange& change) {
  if (const auto* stored = services.registry.directory().find_tenant(id)) return *stored;
  return change.tenants.emplace_back(new_tenant(services, id));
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
