#include <array>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "endpoint_request.hpp"
#include "hookspool/api/plans.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "listing.hpp"

namespace hookspool::routes {
namespace {

constexpr auto endpoint_list_parameters =
    std::to_array<std::string_view>({"limit", "cursor", "tenant", "state", "alias"});

/// An endpoint with many patterns is large, and the page is put together on the event loop.
constexpr std::size_t largest_endpoint_page = 4 * mib;

/// What the maker of a new endpoint may not have meant, or may need to know next.
std::vector<std::string> notes_on(const Endpoint& made, const Directory& directory,
                                  const Caller& caller) {
  std::vector<std::string> notes;
  const bool is_new_tenant = directory.find_tenant(made.tenant) == nullptr;
  if (is_new_tenant) {
    notes.push_back(
        fmt::format("There was no tenant {}, so it has been made. If that is a misspelling, delete "
                    "the tenant: this endpoint gets only that tenant's events.",
                    excerpt(made.tenant)));
  }
  const Url& url = made.destination.url;
  for (const auto* other : directory.endpoints_of(made.tenant)) {
    const Url& known = other->destination.url;
    if (known.origin != url.origin || known.target != url.target) continue;
    notes.push_back(fmt::format(
        "The endpoint {} has this URL already. An event that both subscribe to "
        "arrives there twice.",
        other->name.empty() ? other->id.text()
                            : fmt::format("{} ({})", excerpt(other->name), other->id.text())));
    break;
  }
  if (made.destination.secret || is_new_tenant) return notes;
  notes.emplace_back(
      caller.is_portal_link
          ? "This endpoint signs with your account's secret, which cannot be shown again. If you "
            "do not have it, give the endpoint a secret of its own, or ask whoever gave you this "
            "link."
          : "This endpoint signs with its tenant's secret, which cannot be shown again. If you do "
            "not have it, rotate the tenant's secret to get a new one, or give the endpoint a "
            "secret of its own.");
  return notes;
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
  HS_TRY(check_keeps_tenants_secret(caller, endpoint, before, services.profiles));
  DirectoryChange change{.endpoints = {endpoint}};
  const auto tenant = find_or_add_tenant(services, endpoint.tenant, change);
  HS_TRY(check_endpoint(services, endpoint, tenant));
  const Directory& directory = services.registry.directory();
  HS_TRY(check_names_are_free(endpoint, [&](const std::string& name) {
    return directory.find_named_endpoint(tenant.id, name);
  }));
  if (HS_TRY(services.profiles.find(endpoint.destination.profile))->requirements.one_per_tenant)
    HS_TRY(check_one_per_tenant(services, endpoint, directory.endpoints_of(tenant.id)));
  if (before == nullptr)
    HS_TRY(check_endpoint_count(services, tenant, directory.endpoint_ids_of(tenant.id).size() + 1));

  auto answer = view(endpoint, tenant, services.profiles, unseen_secret(endpoint, before, change));
  if (before != nullptr)
    return Registration{.change = std::move(change), .response = json_response(200, answer)};

  if (!change.tenants.empty()) answer.add("tenant_created", true);
  if (const auto notes = notes_on(endpoint, directory, caller); !notes.empty())
    answer.add("notes", notes);
  auto response = json_response(201, answer);
  response.headers.push_back({.name = "Location", .value = "/v1/endpoints/" + endpoint.id.text()});
  return Registration{.change = std::move(change), .response = std::move(response)};
}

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
  const auto alias = HS_TRY(query.label("alias"));
  if (!alias.empty() && tenant.empty()) {
    return fail(Code::missing_field,
                "An alias is unique only within a tenant. Add `tenant`, as in tenant=default.",
                "tenant");
  }

  const Directory& directory = call.services.registry.directory();
  std::vector<Json> page;
  std::size_t bytes = 0;
  EndpointId last;
  bool has_more = false;
  // Returns whether the page can take more.
  const auto add = [&](const Endpoint& endpoint) {
    if (state && endpoint.state != *state) return true;
    if (!alias.empty() && endpoint.alias != alias) return true;
    has_more = page.size() == limit || bytes >= largest_endpoint_page;
    if (has_more) return false;
    bytes += page.emplace_back(view_stored(call.services, endpoint)).source().size();
    last = endpoint.id;
    return true;
  };
  const auto newest_first = [&](const auto& all, auto endpoint_of) {
    auto next = std::reverse_iterator(cursor ? all.lower_bound(*cursor) : all.end());
    while (next != all.rend() && add(*endpoint_of(*next))) ++next;
  };
  if (tenant.empty()) {
    newest_first(directory.endpoints(), [](const auto& entry) { return &entry.second; });
  } else {
    newest_first(directory.endpoint_ids_of(tenant),
                 [&](EndpointId id) { return directory.find_endpoint(id); });
  }
  call.respond(json_response(200, view_page(page, has_more ? Json(last) : Json())));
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

}  // namespace hookspool::routes
