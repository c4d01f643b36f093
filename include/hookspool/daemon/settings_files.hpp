#pragma once

#include <memory>
#include <string>

#include "hookspool/api/portal.hpp"
#include "hookspool/config/settings.hpp"
#include "hookspool/core/error.hpp"
#include "hookspool/core/records/credentials.hpp"
#include "hookspool/core/time.hpp"
#include "hookspool/profile/catalog.hpp"

namespace hookspool {

/// The contents of the files that the settings name. A start, a reload and `config check` all read
/// them in the same way.
struct SettingsFiles {
  ProfileCatalog profiles;
  /// The certificate and key of each listener. Null for a listener without TLS.
  std::shared_ptr<const TlsIdentity> intake_tls;
  std::shared_ptr<const TlsIdentity> admin_tls;
  std::shared_ptr<const TlsIdentity> portal_tls;
  /// The portal's settings, with its logo.
  Portal portal;
  /// The text of `ca_file`, which shows whether it has changed. The client reads and checks that
  /// file by itself, so this is simply empty if the file cannot be read.
  std::string ca_text;

  [[nodiscard]] static Result<SettingsFiles> read(const Settings& settings);

  /// Logs each certificate of a listener that has expired, or will soon.
  void warn_of_expiry(Time now) const;
};

}  // namespace hookspool
