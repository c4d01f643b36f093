#pragma once

#include <memory>
#include <string>
#include <vector>

#include "command.hpp"
#include "hookspool/config/sources.hpp"
#include "hookspool/core/records/credentials.hpp"

namespace hookspool {

/// Where a running daemon's admin listener is, and what opens it.
struct DaemonAddress {
  /// Such as `http://127.0.0.1:8471`.
  std::string origin;
  /// What to trust beside the system's roots. May be null.
  std::shared_ptr<const TlsIdentity> tls;
  Secret token;
  /// The variable or the file, for messages.
  std::string token_source;

  [[nodiscard]] static std::vector<Flag> flags();
  [[nodiscard]] static Result<DaemonAddress> find(const Arguments& arguments);
};

/// The sources that `serve` would have with these flags. Where they name no installation and the
/// current folder has none, the package's settings and data directory stand in.
[[nodiscard]] Sources installed_sources(const Arguments& arguments);

}  // namespace hookspool
