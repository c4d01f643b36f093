#include <array>
#include <optional>
#include <string_view>
#include <utility>

#include "hookspool/api/plans.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/api/views.hpp"
#include "hookspool/profile/catalog.hpp"

namespace hookspool::routes {
namespace {

constexpr auto rotation_fields = std::to_array<std::string_view>({"secret", "overlap"});
constexpr Duration usual_overlap = 24h;

/// Replaces `secret` with the one in `body`, or with `generated` if the body has none. The previous
/// secret goes into `old`, for the time of the overlap.
Result<> rotate(const Services& services, std::string_view body, const Secret& generated,
                Secret& secret, std::optional<OldSecret>& old) {
  const auto fields = HS_TRY(fields_of(body, rotation_fields, services.rules.limits));
  auto next = HS_TRY(fields.read("secret", parse_secret)).value_or(generated);
  const auto overlap = HS_TRY(fields.read("overlap", parse_duration)).value_or(usual_overlap);
  // If the same request is sent again, the secret is already in place. Rotating again would push
  // out the old secret, which receivers still have.
  if (!secret.matches(next.reveal()))
    old = {.secret = std::exchange(secret, std::move(next)),
           .until = services.clock.now() + overlap};
  if (overlap == 0s) old.reset();
  return {};
}

Result<Registration> plan_for_tenant(const Services& services, const Directory& directory,
                                     std::string_view id, std::string_view body) {
  auto tenant = *HS_TRY(find_tenant(directory, id));
  HS_TRY(rotate(services, body, make_signing_secret(), tenant.secret, tenant.old_secret));
  HS_TRY(check_tenant(services, tenant));
  tenant.updated_at = services.clock.now();
  return Registration{.change = {.tenants = {tenant}},
                      .response = json_response(200, view(tenant, &tenant.secret))};
}

Result<> start(Call& call, decltype(&plan_for_tenant) plan) {
  auto body = HS_TRY(call.take_text());
  register_change(call,
                  [&services = call.services, plan, id = call.id, body = std::move(body)](
                      const Directory& directory) { return plan(services, directory, id, body); });
  return {};
}

}  // namespace

Result<Registration> plan_endpoint_rotation(const Services& services, const Directory& directory,
                                            std::string_view id, std::string_view body) {
  auto endpoint = *HS_TRY(find_endpoint(directory, id));
  auto& secret = endpoint.destination.secret;
  if (!secret) {
    return fail(
        Code::conflict,
        R"(The tenant's secret signs for this endpoint. Rotate that with POST /v1/tenants/{id}/rotate-secret, or give the endpoint its own with a PATCH of "secret_source": "endpoint".)");
  }
  const auto* profile = HS_TRY(services.profiles.find(endpoint.destination.profile));
  HS_TRY(rotate(services, body, profile->make_secret(), *secret, endpoint.old_secret));
  if (!profile->signature || profile->signature->separator.empty()) endpoint.old_secret.reset();
  const Tenant& tenant = directory.tenant_of(endpoint);
  HS_TRY(check_endpoint(services, endpoint, tenant));
  endpoint.secret_origin.clear();
  endpoint.updated_at = services.clock.now();
  return Registration{
      .change = {.endpoints = {endpoint}},
      .response = json_response(200, view(endpoint, tenant, services.profiles, &*secret))};
}

Result<> rotate_endpoint_secret(Call& call) {
  return start(call, plan_endpoint_rotation);
}

Result<> rotate_tenant_secret(Call& call) {
  return start(call, plan_for_tenant);
}

}  // namespace hookspool::routes
