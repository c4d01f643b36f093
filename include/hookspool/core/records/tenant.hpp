#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// The tenant that always exists.
inline constexpr std::string_view default_tenant = "default";

/// A customer or application, which owns endpoints, events and a signing secret.
struct Tenant {
  std::string id;
  std::string name;
  Secret secret;
  std::optional<OldSecret> old_secret;
  Time created_at;

  /// Makes a tenant with a new signing secret.
  [[nodiscard]] static Tenant make(std::string_view id, Time now) {
    return {.id = std::string(id), .secret = make_signing_secret(), .created_at = now};
  }
};

}  // namespace hookspool
