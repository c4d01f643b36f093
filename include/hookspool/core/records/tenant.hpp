#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/records/lane_id.hpp"
#include "hookspool/core/records/metadata.hpp"
#include "hookspool/core/records/quota.hpp"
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
  /// A tenant's id can be used again after the tenant is deleted. Records with this id and a lower
  /// tick belong to such an earlier tenant, and not to this one.
  std::int64_t first_tick = 0;
  Quota quota;
  /// The profile of a destination that names none. If it is empty, the setting of that name counts.
  std::string default_profile;
  /// A second name, which is no other tenant's id or alias. It can be changed, and may be empty.
  std::string alias;
  Metadata metadata;
  /// Nothing if it has not been changed since it was made.
  std::optional<Time> updated_at;

  /// Whether a record that names this tenant's id is really this tenant's.
  [[nodiscard]] bool owns(IdBits record) const { return record.tick >= first_tick; }
  [[nodiscard]] TenantMark mark() const { return TenantMark::of(id, first_tick); }

  /// Makes a tenant with a new signing secret.
  [[nodiscard]] static Tenant make(std::string_view id, Time now) {
    return {.id = std::string(id), .secret = make_signing_secret(), .created_at = now};
  }
};

}  // namespace hookspool
