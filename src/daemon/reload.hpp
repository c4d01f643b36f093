#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/api/services.hpp"
#include "hookspool/config/settings.hpp"
#include "hookspool/config/sources.hpp"
#include "hookspool/daemon/settings_files.hpp"
#include "hookspool/net/client/replaceable_client.hpp"
#include "listeners.hpp"

namespace hookspool {

/// Gives a running daemon the settings that can change without a restart. A reload takes effect
/// whole or not at all.
///
/// It reads its few small files on the event loop, although the loop otherwise never waits for the
/// disk. In return, whatever comes after the signal meets the new settings.
class Reload {
 public:
  struct Parts {
    /// Its `rules` are replaced.
    Services& services;
    /// The files that are in force. Their `profiles` are the catalog that all parts use.
    SettingsFiles& files;
    ReplaceableClient& client;
    Listeners& listeners;
    Outboxes& outboxes;
    std::function<Result<std::unique_ptr<HttpClient>>(const Settings&)> make_client;
  };

  /// `started` are the settings with which the daemon has started.
  Reload(Parts parts, const Settings& started);

  /// Reads the settings again, and logs what came of it.
  [[nodiscard]] Result<> run(const Sources& sources);

 private:
  using Names = std::vector<std::string_view>;

  struct Changes {
    Names taken;
    Names need_restart;
  };

  [[nodiscard]] Result<> take_up(const Sources& sources);
  [[nodiscard]] Changes compare(const Settings& next, const SettingsFiles& files,
                                const Environment& environment) const;
  [[nodiscard]] Result<> check_endpoints(const ProfileCatalog& next) const;
  [[nodiscard]] Result<> check_tenants(const ProfileCatalog& next) const;
  static void report(const Changes& changes, log::Level before, log::Level after);

  Parts parts_;
  Settings started_;
  /// The settings of the last reload that succeeded, or of the start.
  Settings latest_;
};

}  // namespace hookspool
