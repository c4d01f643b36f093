#include "endpoint_request.hpp"

#include <optional>
#include <string>
#include <utility>

#include <fmt/format.h>

#include "hookspool/api/registration.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/intake/destination_fields.hpp"
#include "hookspool/net/tls_identity.hpp"
#include "hookspool/profile/catalog.hpp"

namespace hookspool {
namespace {

Result<> check_tls(const Destination& destination) {
  const auto& [headers, login, oauth2, tls] = destination.credentials;
  if (!tls) return {};
  if (!destination.url.tls && (!oauth2 || !oauth2->token_url.tls))
    return invalid("This has no effect on an http:// URL. Use https://, or leave it out.");
  return check_tls_identity(*tls);
}

/// Decides which secret signs for the endpoint. A `secret` in `fields` must already have been
/// read into `endpoint`.
Result<> settle_secret(const Fields& fields, const Profile& profile, const Endpoint* before,
                       Endpoint& endpoint) {
  auto& secret = endpoint.destination.secret;
  const bool is_given = fields.has_value("secret");
  auto source = HS_TRY(fields.read("secret_source", parse_enum<SecretSource>));
  if (is_given && source == SecretSource::tenant) {
    return in_field("secret", {.detail = "The tenant's secret is to sign, so leave this one out."});
  }
  // The move is remembered, because the profile that sends the secret may come with a later
  // request.
  const auto& origin = endpoint.destination.url.origin;
  auto given_for = before == nullptr ? origin : before->secret_origin;
  if (given_for.empty() && before != nullptr) given_for = before->destination.url.origin;
  // An earlier release stored the origin as it was written.
  if (const auto stored = Url::parse(given_for)) given_for = stored->origin;
  const bool has_moved = given_for != origin && !is_given && source != SecretSource::tenant;
  endpoint.secret_origin = has_moved ? given_for : "";
  if (has_moved && profile.sends("secret")) {
    return in_field(
        "secret",
        {.code = Code::missing_field,
         .detail =
             R"(This profile sends the secret itself, and a stored one is not sent to another origin. Give it again with the new `url`, or say "secret_source": "tenant".)"});
  }

  if (before == nullptr && !is_given) source = source.value_or(profile.secret_source);
  if (source == SecretSource::tenant) secret.reset();
  if (source == SecretSource::endpoint && !secret) {
    secret = profile.make_secret();
    endpoint.secret_origin.clear();
  }
  // Only a rotation lets the old secret sign for a while. A different secret that is set here
  // replaces it at once.
  const bool is_same = secret && before != nullptr && before->destination.secret &&
                       before->destination.secret->matches(secret->reveal());
  endpoint.old_secret = is_same ? before->old_secret : std::nullopt;
  return {};
}

/// A former id marks an import. The clients of the other system read secrets back, so an imported
/// endpoint must let them. A stored endpoint's secrets were given on other terms, and stay hidden.
Result<> settle_former_id(const Endpoint* before, Endpoint& endpoint) {
  if (before == nullptr) {
    endpoint.has_readable_secrets = !endpoint.former_id.empty();
  } else if (endpoint.former_id != before->former_id) {
    return in_field("former_id",
                    {.detail = "This can only be given when the endpoint is made. Leave it out, or "
                               "use `alias`."});
  }
  return {};
}

std::string default_profile_of(const Services& services, std::string_view tenant_id) {
  const auto* tenant = services.registry.directory().find_tenant(tenant_id);
  return tenant != nullptr && !tenant->default_profile.empty() ? tenant->default_profile
                                                               : services.rules.default_profile;
}

bool go_to_same_place(const Endpoint& one, const Endpoint& other) {
  const auto own_path = [](const Endpoint& endpoint) {
    return endpoint.request ? endpoint.request->path : std::nullopt;
  };
  return one.destination.url.normal_text() == other.destination.url.normal_text() &&
         one.destination.profile == other.destination.profile && own_path(one) == own_path(other);
}

}  // namespace

Endpoint blank_endpoint(const Services& services, std::string_view tenant) {
  const Time now = services.clock.now();
  return {.id = {services.ids.next(now)}, .tenant = std::string(tenant), .created_at = now};
}

Result<Endpoint> with_fields(Endpoint endpoint, const Endpoint* before, const Fields& fields,
                             const Services& services) {
  HS_TRY(read_destination(fields, services.rules, endpoint.destination));
  if (auto named = HS_TRY(fields.read("tenant", parse_tenant_id)))
    endpoint.tenant = services.registry.directory().tenant_id_for(*std::move(named));
  if (endpoint.destination.profile.empty() ||
      (fields.mentions("profile") && fields.is_blank("profile")))
    endpoint.destination.profile = default_profile_of(services, endpoint.tenant);
  const auto* profile =
      HS_TRY(within("profile", services.profiles.find(endpoint.destination.profile)));
  if (fields.mentions("tls")) HS_TRY(within("tls", check_tls(endpoint.destination)));
  HS_TRY(read_options(fields, services.rules.limits, endpoint));
  HS_TRY(settle_former_id(before, endpoint));
  HS_TRY(settle_secret(fields, *profile, before, endpoint));
  endpoint.updated_at = before != nullptr ? services.clock.now() : endpoint.created_at;
  const auto state = HS_TRY(fields.read("state", parse_enum<EndpointState>));
  endpoint.set_state(state.value_or(endpoint.state), endpoint.updated_at);
  return endpoint;
}

Result<> check_keeps_tenants_secret(const Caller& caller, const Endpoint& endpoint,
                                    const Endpoint* before, const ProfileCatalog& profiles) {
  if (!caller.is_portal_link || endpoint.destination.secret) return {};
  if (!HS_TRY(profiles.find(endpoint.destination.profile))->sends("secret")) return {};
  if (before != nullptr && !before->destination.secret && go_to_same_place(*before, endpoint))
    return {};
  return fail(Code::forbidden,
              "This profile sends the secret itself, and a portal link cannot choose where the "
              "tenant's secret is sent. Give the endpoint a `secret` of its own.",
              "secret");
}

Result<> check_names_are_free(const Endpoint& endpoint,
                              const std::function<const Endpoint*(const std::string&)>& holder_of) {
  const auto check = [&](std::string field, const std::string& name) -> Result<> {
    const auto* holder = name.empty() ? nullptr : holder_of(name);
    if (holder == nullptr || holder->id == endpoint.id) return {};
    return in_field(
        std::move(field),
        {.code = Code::conflict,
         .detail = fmt::format("{} already names the tenant's endpoint at {}. Choose another name.",
                               excerpt(name), holder->destination.url.origin)});
  };
  HS_TRY(check("alias", endpoint.alias));
  return check("former_id", endpoint.former_id);
}

}  // namespace hookspool
