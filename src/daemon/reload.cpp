#include "reload.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "applied_settings.hpp"
#include "hookspool/api/metrics.hpp"
#include "hookspool/config/admin_token.hpp"
#include "hookspool/config/options.hpp"
#include "hookspool/core/log.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/attempt/resolved_destination.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/outbox/outboxes.hpp"

namespace hookspool {
namespace {

/// A change of any of these needs a new client.
constexpr auto client_settings = std::to_array<std::string_view>(
    {"allow_net", "allow_http", "ca_file", "dns_servers", "proxy", "no_proxy"});

constexpr auto other_reloaded_settings =
    std::to_array<std::string_view>({"default_profile", "log_level", "portal_url", "portal_name",
                                     "portal_color", "portal_frame_origin", "portal_cors_origin"});

/// For these, only the contents of the files count, and not their paths.
constexpr auto settings_that_name_files = std::to_array<std::string_view>(
    {"tls_cert", "tls_key", "admin_tls_cert", "admin_tls_key", "portal_tls_cert", "portal_tls_key",
     "portal_logo", "profile_dir"});

bool is_among(const auto& names, std::string_view name) {
  return std::ranges::find(names, name) != names.end();
}

bool are_same_profiles(const ProfileCatalog& a, const ProfileCatalog& b) {
  return std::ranges::equal(a.all(), b.all(), [](const Profile& left, const Profile& right) {
    return left.name == right.name && left.source == right.source;
  });
}

}  // namespace

Reload::Reload(Parts parts, const Settings& started)
    : parts_(std::move(parts)), started_(started), latest_(started) {}

Result<> Reload::run(const Sources& sources) {
  auto outcome = take_up(sources);
  parts_.services.metrics.reload_ended(outcome.has_value());
  if (!outcome)
    log::error("reload failed, so the old settings stay", {{"cause", outcome.error().detail}});
  return outcome;
}

Result<> Reload::take_up(const Sources& sources) {
  auto next = HS_TRY(load_settings(sources));
  auto files = HS_TRY(SettingsFiles::read(next));
  const auto changes = compare(next, files, sources.environment);
  const auto has_changed = [&](std::string_view name) { return is_among(changes.taken, name); };
  if (has_changed("profile_dir")) {
    HS_TRY(check_endpoints(files.profiles));
    HS_TRY(check_tenants(files.profiles));
  }
  // Without a change, the client stays, and with it the connections that it keeps alive.
  auto client = std::ranges::any_of(client_settings, has_changed) ? HS_TRY(parts_.make_client(next))
                                                                  : nullptr;

  // The certificates have been checked, so from here on only a lack of memory can stop the reload.
  if (has_changed("tls_cert")) {
    HS_TRY(parts_.listeners.replace_intake_certificate(*files.intake_tls));
    parts_.files.intake_tls = files.intake_tls;
  }
  if (has_changed("admin_tls_cert")) {
    HS_TRY(parts_.listeners.replace_admin_certificate(*files.admin_tls));
    parts_.files.admin_tls = files.admin_tls;
  }
  if (has_changed("portal_tls_cert")) {
    HS_TRY(parts_.listeners.replace_portal_certificate(*files.portal_tls));
    parts_.files.portal_tls = files.portal_tls;
  }
  parts_.files.portal = std::move(files.portal);
  if (client) parts_.client.replace_with(std::move(client));
  parts_.files.ca_text = std::move(files.ca_text);
  if (has_changed("profile_dir")) {
    parts_.files.profiles.replace_with(std::move(files.profiles));
    parts_.services.dispatcher.take_note_of_profiles();
  }
  IntakeRules& rules = parts_.services.rules;
  rules.default_profile = next.default_profile;
  rules.check_url = intake_rules_of(next).check_url;
  parts_.outboxes.go_by(rules);

  parts_.files.warn_of_expiry(parts_.services.clock.now());
  report(changes, latest_.log_level, next.log_level);
  latest_ = std::move(next);
  return {};
}

Reload::Changes Reload::compare(const Settings& next, const SettingsFiles& files,
                                const Environment& environment) const {
  Changes changes;
  const auto compare_listener = [&](std::string_view name, const auto& running, const auto& given) {
    // Turning TLS on or off would change the protocol under the listener's clients.
    if ((running == nullptr) != (given == nullptr)) {
      changes.need_restart.push_back(name);
    } else if (given && given->fingerprint() != running->fingerprint()) {
      changes.taken.push_back(name);
    }
  };
  compare_listener("tls_cert", parts_.files.intake_tls, files.intake_tls);
  compare_listener("admin_tls_cert", parts_.files.admin_tls, files.admin_tls);
  compare_listener("portal_tls_cert", parts_.files.portal_tls, files.portal_tls);
  if (files.portal.logo != parts_.files.portal.logo) changes.taken.emplace_back("portal_logo");
  if (!are_same_profiles(parts_.files.profiles, files.profiles))
    changes.taken.emplace_back("profile_dir");

  for (const auto& option : options()) {
    const std::string_view name = option.name;
    if (is_among(settings_that_name_files, name)) continue;
    if (!is_among(client_settings, name) && !is_among(other_reloaded_settings, name)) {
      if (next.differs_from(started_, name)) changes.need_restart.push_back(name);
    } else if (next.differs_from(latest_, name) ||
               (name == "ca_file" && files.ca_text != parts_.files.ca_text)) {
      changes.taken.push_back(name);
    }
  }

  // Whoever rewrites the token's file must not believe that the old token is revoked.
  const auto token = read_admin_token(environment, started_.data_dir);
  if (!token || !parts_.services.admin_token.matches(token->reveal()))
    changes.need_restart.emplace_back("admin.token");
  return changes;
}

/// An endpoint that can be sent to now must stay so. One that cannot, because another node of the
/// cluster has a profile which this one lacks, does not keep the reload from happening.
Result<> Reload::check_endpoints(const ProfileCatalog& next) const {
  const Directory& directory = parts_.services.registry.directory();
  const Time now = parts_.services.clock.now();
  for (const auto& [id, endpoint] : directory.endpoints()) {
    const auto check = [&, &known = endpoint](const ProfileCatalog& profiles) {
      return resolve_destination(known, directory.tenant_of(known), profiles, now)
          .and_then(&ResolvedDestination::check);
    };
    const auto usable = check(next);
    if (usable || !check(parts_.files.profiles)) continue;
    return invalid(
        fmt::format("The endpoint {} could no longer be sent to with its profile {}. Restore that "
                    "profile's file, or first give the endpoint another profile. {}",
                    id.text(), endpoint.destination.profile, usable.error().detail));
  }
  return {};
}

/// Likewise, a tenant's default profile that this node has must stay.
Result<> Reload::check_tenants(const ProfileCatalog& next) const {
  for (const auto& [id, tenant] : parts_.services.registry.directory().tenants()) {
    const auto& name = tenant.default_profile;
    if (name.empty() || next.find(name) || !parts_.files.profiles.find(name)) continue;
    return invalid(
        fmt::format("The tenant {} has the default_profile {}, which would be gone. Restore that "
                    "profile's file, or first give the tenant another default.",
                    excerpt(id), name));
  }
  return {};
}

/// The lines are logged if either the old or the new level lets them through.
void Reload::report(const Changes& changes, log::Level before, log::Level after) {
  log::set_threshold(std::min(before, after));
  for (const auto name : changes.need_restart)
    log::warn("a changed setting needs a restart", {{"setting", name}});
  log::info("reloaded", {{"changed", fmt::format("{}", fmt::join(changes.taken, ","))}});
  log::set_threshold(after);
}

}  // namespace hookspool
