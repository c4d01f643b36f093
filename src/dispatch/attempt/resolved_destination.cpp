#include "hookspool/dispatch/attempt/resolved_destination.hpp"

#include <optional>

namespace hookspool {
namespace {

Result<ResolvedDestination> resolve_with_profile(const Destination& destination, DestinationId id,
                                                 const Tenant& tenant, Signers signers,
                                                 std::optional<Duration> timeout,
                                                 const ProfileCatalog& profiles) {
  const auto* profile = HS_TRY(within("profile", profiles.find(destination.profile)));
  return ResolvedDestination{.destination = destination,
                             .id = id,
                             .tenant = tenant.id,
                             .profile = *profile,
                             .signers = signers,
                             .timeout = timeout.value_or(profile->timeout),
                             .reply_rules = reply_rules_of(*profile, nullptr)};
}

}  // namespace

ReplyRules reply_rules_of(const Profile& profile, const Endpoint* endpoint) {
  if (endpoint == nullptr) return {.of_profile = profile.replies};
  return {.of_profile = profile.replies,
          .of_endpoint = endpoint->replies,
          .successes = endpoint->success_statuses};
}

Result<Message> ResolvedDestination::render_masked(const AttemptFacts& attempt) const {
  auto message = HS_TRY(profile.render_masked(attempt));
  if (destination.credentials.oauth2)
    message.headers.push_back({.name = "Authorization", .value = std::string(masked)});
  return message;
}

Result<> ResolvedDestination::check() const {
  HS_TRY(profile.check_destination(destination, own_request));
  auto usable = profile.check_secret(signers.current);
  if (!usable && !destination.secret)
    usable.error().detail.insert(0, "The tenant's secret cannot sign for it. ");
  return within("secret", std::move(usable));
}

Result<ResolvedDestination> resolve_destination(const Endpoint& endpoint, const Tenant& tenant,
                                                const ProfileCatalog& profiles, Time now) {
  const auto& own = endpoint.destination.secret;
  auto resolved =
      HS_TRY(resolve_with_profile(endpoint.destination, endpoint.id, tenant,
                                  own ? Signers::at(now, *own, endpoint.old_secret)
                                      : Signers::at(now, tenant.secret, tenant.old_secret),
                                  endpoint.timeout, profiles));
  resolved.own_request = HS_TRY(profiles.own_request(resolved.profile, endpoint.request));
  resolved.reply_rules = reply_rules_of(resolved.profile, &endpoint);
  return resolved;
}

Result<ResolvedDestination> resolve_destination(const Callback& callback, const Tenant& tenant,
                                                const ProfileCatalog& profiles, Time now) {
  const auto& own = callback.destination.secret;
  return resolve_with_profile(
      callback.destination, callback.id, tenant,
      own ? Signers{.current = *own} : Signers::at(now, tenant.secret, tenant.old_secret),
      std::nullopt, profiles);
}

}  // namespace hookspool
