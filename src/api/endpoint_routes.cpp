#include <array>

#include "endpoint_fields.hpp"
#include "hookspool/core/enum_names.hpp"
#include "listing.hpp"
#include "registration.hpp"
#include "routes.hpp"

namespace hookspool::routes {
namespace {

constexpr auto list_parameters =
    std::to_array<std::string_view>({"limit", "cursor", "tenant", "state"});

Result<const Endpoint*> find(const Directory& directory, std::string_view id) {
  const auto parsed = EndpointId::parse(id);
  const auto* endpoint = parsed ? directory.find_endpoint(*parsed) : nullptr;
  if (endpoint == nullptr) return not_found("endpoint", id);
  return endpoint;
}

Result<Registration> plan_creation(const Services& services, const Directory& directory,
                                   std::string_view body) {
  const Time now = services.clock.now();
  const Endpoint defaults{.id = {services.ids.next(now)},
                          .tenant = std::string(default_tenant),
                          .profile = services.default_profile,
                          .secret = make_signing_secret(),
                          .created_at = now,
                          .updated_at = now};
  const auto endpoint = HS_TRY(with_fields(defaults, body, services));

  Registration registration{.change = {.endpoints = {endpoint}}};
  const Secret* shown = endpoint.secret ? &*endpoint.secret : nullptr;
  if (directory.find_tenant(endpoint.tenant) == nullptr) {
    registration.change.tenants = {
        {.id = endpoint.tenant, .secret = make_signing_secret(), .created_at = now}};
    // The new tenant's secret would otherwise sign without anyone ever having seen it.
    if (shown == nullptr) shown = &registration.change.tenants.front().secret;
  }
  HS_TRY(check_secret(services, endpoint,
                      shown != nullptr ? *shown : directory.signing_secret(endpoint)));

  registration.response = json_response(201, view(endpoint, shown));
  registration.response.headers.push_back(
      {.name = "Location", .value = "/v1/endpoints/" + endpoint.id.text()});
  return registration;
}

Result<Registration> plan_change(const Services& services, const Directory& directory,
                                 const Endpoint& before, std::string_view body) {
  auto endpoint = HS_TRY(with_fields(before, body, services));
  if (endpoint.tenant != before.tenant) {
    return in_field(
        "tenant", {.detail = "An endpoint cannot move to another tenant. Create a new one there."});
  }
  HS_TRY(check_secret(services, endpoint, directory.signing_secret(endpoint)));
  endpoint.updated_at = services.clock.now();
  const Secret* shown = endpoint.secret && !before.secret ? &*endpoint.secret : nullptr;
  return Registration{.change = {.endpoints = {endpoint}},
                      .response = json_response(200, view(endpoint, shown))};
}

}  // namespace

Result<> create_endpoint(Call& call) {
  auto body = HS_TRY(call.take_text());
  register_change(call,
                  [&services = call.services, body = std::move(body)](const Directory& directory) {
                    return plan_creation(services, directory, body);
                  });
  return {};
}

Result<> list_endpoints(Call& call) {
  const auto query = HS_TRY(call.query(list_parameters));
  const auto limit = HS_TRY(read_limit(query));
  const auto cursor = HS_TRY(read_cursor<EndpointId>(query));
  const auto tenant = HS_TRY(query.label("tenant"));
  const auto state = HS_TRY(query.read("state", parse_enum<EndpointState>));

  const auto& all = call.services.registry.directory().endpoints();
  std::vector<Endpoint> page;
  for (auto next = std::reverse_iterator(cursor ? all.lower_bound(*cursor) : all.end());
       next != all.rend() && page.size() <= limit; ++next) {
    const Endpoint& endpoint = next->second;
    if ((tenant.empty() || endpoint.tenant == tenant) && (!state || endpoint.state == *state))
      page.push_back(endpoint);
  }
  call.respond(list_response(page, limit));
  return {};
}

Result<> get_endpoint(Call& call) {
  const auto* endpoint = HS_TRY(find(call.services.registry.directory(), call.id));
  call.respond(json_response(200, view(*endpoint)));
  return {};
}

Result<> change_endpoint(Call& call) {
  auto body = HS_TRY(call.take_text());
  register_change(call,
                  [&services = call.services, id = call.id,
                   body = std::move(body)](const Directory& directory) -> Result<Registration> {
                    const auto* endpoint = HS_TRY(find(directory, id));
                    return plan_change(services, directory, *endpoint, body);
                  });
  return {};
}

Result<> delete_endpoint(Call& call) {
  register_change(call, [id = call.id](const Directory& directory) -> Result<Registration> {
    const auto* endpoint = HS_TRY(find(directory, id));
    return Registration{.change = {.removed_endpoints = {endpoint->id}},
                        .response = {.status = 204}};
  });
  return {};
}

}  // namespace hookspool::routes
