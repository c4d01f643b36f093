#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "command.hpp"
#include "hookspool/config/sources.hpp"
#include "hookspool/core/records/credentials.hpp"

namespace hookspool {

/// Where a running daemon's admin listener is, and the token to call it with.
struct DaemonAddress {
  /// Such as `http://127.0.0.1:8471`.
  std::string origin;
  /// The certificates to trust beside the system's roots. May be null.
  std::shared_ptr<const TlsIdentity> tls;
  Secret token;
  /// The name of the variable or file that the token came from, for messages.
  std::string token_source;
  /// The flag that gives the origin, for messages.
  std::string url_flag;

  [[nodiscard]] static std::vector<Flag> flags(const std::string& url_flag);
  [[nodiscard]] static Result<DaemonAddress> find(const Arguments& arguments,
                                                  const std::string& url_flag);
};

/// The certificates in `pem`, to be trusted beside the system's roots. `file` is for the error.
[[nodiscard]] Result<std::shared_ptr<const TlsIdentity>> trust_in(std::string pem,
                                                                  std::string_view file);

/// The sources of settings that `serve` would have with these flags. If they name no installation
/// and the current folder has none, the package's settings file and data directory are used.
[[nodiscard]] Sources installed_sources(const Arguments& arguments);

}  // namespace hookspool
