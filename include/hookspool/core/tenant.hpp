#pragma once

#include <string>
#include <string_view>

#include "hookspool/core/secret.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// The tenant that always exists.
inline constexpr std::string_view default_tenant = "default";

/// A customer or application, which owns endpoints, events and a signing secret.
struct Tenant {
  std::string id;
  std::string name;
  Secret secret;
  Time created_at;
};

}  // namespace hookspool
