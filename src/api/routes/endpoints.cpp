#include <array>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "endpoint_request.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "listing.hpp"
#include "registration.hpp"
#include "routes.hpp"

namespace hookspool::routes {
namespace {

constexpr auto endpoint_list_parameters =
    std::to_array<std::string_view>({"limit", "cursor", "tenant", "state"});

/// `before` is the stored endpoint, or null for a new one.
Result<Registration> plan_endpoint(const Services& services, const Caller& caller,
                                   const Endpoint* before, std::string_view body) {
  const auto fields = HS_TRY(fields_of(body, endpoint_field_names(), services.rules.limits));
  const auto usual_tenant = caller.tenant.empty() ? default_tenant : caller.tenant;
  const auto endpoint =
      HS_TRY(with_fields(before != nullptr ? *before : blank_endpoint(services, usual_tenant),
                         before, fields, services));
  HS_TRY(caller.tenant_for(endpoint.tenant));
  if (before != nullptr && endpoint.tenant != before->tenant) {
    return in_field(
        "tenant", {.detail = "An endpoint cannot move to another tenant. Create a new one there."});
  }
  DirectoryChange change{.endpoints = {endpoint}};
  const auto tenant = find_or_add_tenant(services, endpoint.tenant, change);
  HS_TRY(check_endpoint(services, endpoint, tenant));
  HS_TRY(check_one_per_tenant(services, endpoint,
                              services.registry.directory().endpoints_of(tenant.id)));

  auto response = json_response(
      before != nullptr ? 200 : 201,
      view(endpoint, tenant, services.profiles, unseen_secret(endpoint, before, change)));
  if (before == nullptr)
    response.headers.push_back(
        {.name = "Location", .value = "/v1/endpoints/" + endpoint.id.text()});
  return Registration{.change = std::move(change), .response = std::move(response)};
}

JsonObject view_stored(const Services& services, const Endpoint& endpoint) {
  return view(endpoint, services.registry.directory().tenant_of(endpoint), services.profiles);
}

Result<> change_state(Call& call, std::string_view state) {
  register_change(call,
                  [&services = call.services, caller = call.caller, id = call.id,
                   state](const Directory& directory) -> Result<Registration> {
                    const auto* endpoint = HS_TRY(find_endpoint(directory, id));
                    return plan_endpoint(services, caller, endpoint,
                                         JsonObject{{"state", state}}.source());
                  });
  return {};
}

}  // namespace

Result<> create_endpoint(Call& call) {
  auto body = HS_TRY(call.take_text());
  register_change(call,
                  [&services = call.services, caller = call.caller, body = std::move(body)](
                      const Directory&) { return plan_endpoint(services, caller, nullptr, body); });
  return {};
}

Result<> list_endpoints(Call& call) {
  const auto query = HS_TRY(call.query(endpoint_list_parameters));
  const auto limit = HS_TRY(read_limit(query));
  const auto cursor = HS_TRY(read_cursor<EndpointId>(query));
  const auto tenant = HS_TRY(call.tenant_in(query));
  const auto state = HS_TRY(query.read("state", parse_enum<EndpointState>));

  const auto& all = call.services.registry.directory().endpoints();
  std::vector<Endpoint> page;
  for (auto next = std::reverse_iterator(cursor ? all.lower_bound(*cursor) : all.end());
       next != all.rend() && page.size() <= limit; ++next) {
    const Endpoint& endpoint = next->second;
    if ((tenant.empty() || endpoint.tenant == tenant) && (!state || endpoint.state == *state))
      page.push_back(endpoint);
  }
  call.respond(list_response(
      page, limit, [](const Endpoint& endpoint) { return endpoint.id.text(); },
      [&](const Endpoint& endpoint) { return view_stored(call.services, endpoint); }));
  return {};
}

Result<> get_endpoint(Call& call) {
  const auto* endpoint = HS_TRY(find_endpoint(call.services.registry.directory(), call.id));
  call.respond(json_response(200, view_stored(call.services, *endpoint)));
  return {};
}

Result<> change_endpoint(Call& call) {
  auto body = HS_TRY(call.take_text());
  register_change(call,
                  [&services = call.services, caller = call.caller, id = call.id,
                   body = std::move(body)](const Directory& directory) -> Result<Registration> {
                    const auto* endpoint = HS_TRY(find_endpoint(directory, id));
                    return plan_endpoint(services, caller, endpoint, body);
                  });
  return {};
}

Result<> delete_endpoint(Call& call) {
  register_change(call, [id = call.id](const Directory& directory) -> Result<Registration> {
    const auto* endpoint = HS_TRY(find_endpoint(directory, id));
    return Registration{.change = {.removed_endpoints = {endpoint->id}},
                        .response = {.status = 204}};
  });
  return {};
}

Result<> pause_endpoint(Call& call) {
  return change_state(call, "paused");
}

Result<> resume_endpoint(Call& call) {
  return change_state(call, "active");
}

Result<> flush_endpoint(Call& call) {
  const auto* endpoint = HS_TRY(find_endpoint(call.services.registry.directory(), call.id));
  call.services.dispatcher.flush(
      endpoint->id, [respond = std::move(call.respond)](const Result<std::size_t>& count) {
        respond(count ? json_response(200, {{"count", *count}}) : problem(count.error()));
      });
  return {};
}

}  // namespace hookspool::routes
