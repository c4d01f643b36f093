#include "hookspool/daemon/settings_files.hpp"

#include <filesystem>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "hookspool/config/files.hpp"
#include "hookspool/core/log.hpp"
#include "hookspool/daemon/profile_folder.hpp"
#include "hookspool/net/tls_identity.hpp"

namespace hookspool {
namespace {

/// Returns null if neither file is given. `flag` is for messages, and is what the two flags start
/// with: "--tls" for --tls-cert and --tls-key.
Result<std::shared_ptr<const TlsIdentity>> read_identity(const std::filesystem::path& cert,
                                                         const std::filesystem::path& key,
                                                         std::string_view flag) {
  if (cert.empty() && key.empty()) return nullptr;
  if (cert.empty() || key.empty())
    return invalid(fmt::format("{0}-cert and {0}-key go together. Give both.", flag));
  auto chain = HS_TRY(read_file(cert));
  auto secret = HS_TRY(read_file(key));
  auto identity =
      std::make_shared<const TlsIdentity>("", std::move(chain), Secret(std::move(secret)));
  if (const auto sound = check_tls_identity(*identity); !sound) {
    const bool is_key = sound.error().field == "key";
    const bool is_credential = is_key && key.native().starts_with("/run/credentials/");
    return invalid(fmt::format(
        "{}: {}{}", (is_key ? key : cert).string(), sound.error().detail,
        is_credential ? " systemd copies a credential only when the service starts, so a new key"
                        " needs a restart."
                      : ""));
  }
  return identity;
}

/// Fails if a setting would have no effect for lack of the portal listener.
Result<> check_portal_listener(const Settings& settings) {
  for (const auto& [flag, is_set] :
       {std::pair("--portal-tls-cert", !settings.portal_tls_cert.empty()),
        std::pair("--portal-frame-origin", !settings.portal_frame_origin.empty()),
        std::pair("--portal-cors-origin", !settings.portal_cors_origin.empty())}) {
    if (!is_set || settings.portal_listen) continue;
    return invalid(fmt::format(
        "{} is for the portal listener, which is off. Give --portal-listen too.", flag));
  }
  return {};
}

Result<Portal> read_portal(const Settings& settings) {
  constexpr std::size_t largest_logo = 256 * kib;
  HS_TRY(check_portal_listener(settings));
  Portal portal{.url = settings.portal_url,
                .name = settings.portal_name,
                .color = settings.portal_color,
                .frame_origins = settings.portal_frame_origin,
                .cors_origins = settings.portal_cors_origin};
  if (settings.portal_logo.empty()) return portal;
  portal.logo = HS_TRY(read_file(settings.portal_logo));
  portal.logo_type = media_type_of_image(portal.logo);
  if (!portal.logo_type.empty() && portal.logo.size() <= largest_logo) return portal;
  return invalid(
      fmt::format("{}: --portal-logo must be an SVG, PNG, JPEG or WebP image of at most {} KiB.",
                  settings.portal_logo.string(), largest_logo / kib));
}

}  // namespace

Result<SettingsFiles> SettingsFiles::read(const Settings& settings) {
  SettingsFiles files;
  files.profiles = HS_TRY(load_profiles(settings.profile_dir));
  HS_TRY(within("default_profile", files.profiles.find(settings.default_profile)));
  files.intake_tls = HS_TRY(read_identity(settings.tls_cert, settings.tls_key, "--tls"));
  files.admin_tls =
      HS_TRY(read_identity(settings.admin_tls_cert, settings.admin_tls_key, "--admin-tls"));
  files.portal_tls =
      HS_TRY(read_identity(settings.portal_tls_cert, settings.portal_tls_key, "--portal-tls"));
  files.portal = HS_TRY(read_portal(settings));
  files.ca_text = read_file(settings.ca_file).value_or("");
  return files;
}

void SettingsFiles::warn_of_expiry(Time now) const {
  for (const auto& [setting, identity] :
       {std::pair("tls_cert", intake_tls), std::pair("admin_tls_cert", admin_tls),
        std::pair("portal_tls_cert", portal_tls)}) {
    if (!identity) continue;
    for (const auto& certificate : summarize_certificates(identity->cert())) {
      if (now < certificate.warns_from()) continue;
      log::warn("a listener's certificate must be renewed",
                {{"setting", setting},
                 {"subject", certificate.subject},
                 {"expires_at", format_time(certificate.not_after)}});
    }
  }
}

}  // namespace hookspool
