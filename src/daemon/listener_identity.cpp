#include "hookspool/daemon/listener_identity.hpp"

#include <fmt/format.h>

#include "hookspool/config/files.hpp"
#include "hookspool/net/tls_identity.hpp"

namespace hookspool {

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
    return invalid(fmt::format("{}: {}", (sound.error().field == "key" ? key : cert).string(),
                               sound.error().detail));
  }
  return identity;
}

}  // namespace hookspool
