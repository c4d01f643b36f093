#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/records/id.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

enum class Role : std::uint8_t {
  /// May submit events, and read an event whose id it knows.
  submit,
  /// May read everything except keys, the audit trail and backups. It may change nothing.
  read,
  admin,
};

constexpr auto names_of(Role /*tag*/) {
  return std::to_array<std::string_view>({"submit", "read", "admin"});
}

/// What a key may do with callbacks. Each value allows less than the one before it.
enum class CallbackRights : std::uint8_t {
  any,
  /// The key's temporary subscriptions get only the events that the key itself submits.
  own,
  none,
};

constexpr auto names_of(CallbackRights /*tag*/) {
  return std::to_array<std::string_view>({"any", "own", "none"});
}

/// A token with a role, which can be revoked.
struct ApiKey {
  KeyId id;
  Role role = Role::submit;
  /// The tenant that the key is limited to. Empty if the key is for every tenant.
  std::string tenant;
  std::string name;
  /// The token's SHA-256 in hex. The token is random and long, so a slow hash would add nothing.
  std::string digest;
  Time created_at;
  /// The key opens nothing from this time on.
  std::optional<Time> expires_at;
  CallbackRights callbacks = CallbackRights::any;
  /// A portal link is a key for one tenant's customer, and always expires. Even with the role
  /// `admin`, it may only look after endpoints and deliveries.
  bool is_portal_link = false;
};

}  // namespace hookspool
