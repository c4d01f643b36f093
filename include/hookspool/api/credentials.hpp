#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/api/listener.hpp"
#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/error.hpp"
#include "hookspool/intake/directory.hpp"
#include "hookspool/net/server/http_handler.hpp"

namespace hookspool {

/// Who has sent a request.
struct Caller {
  Role role = Role::admin;
  /// Empty unless the caller's key is limited to one tenant.
  std::string tenant;
  /// The digest of the caller's key. Empty for the admin token.
  std::string digest;
  /// The `first_tick` of the caller's tenant.
  std::int64_t first_tick = 0;
  bool is_portal_link = false;
  /// Where the request came in.
  Listener listener = Listener::admin;

  [[nodiscard]] bool may_see(std::string_view other) const {
    return tenant.empty() || tenant == other;
  }

  /// Whether the caller may see a record of the log. Those of an earlier tenant with the same id
  /// are hidden from a tenant's keys.
  [[nodiscard]] bool may_see(std::string_view other, IdBits record) const {
    return may_see(other) && record.tick >= first_tick;
  }

  /// Whether the caller may learn of the daemon's private network. Tenants and producers may not.
  [[nodiscard]] bool is_operator() const { return tenant.empty() && role != Role::submit; }

  /// The tenant that a request is about: `named`, or the caller's own tenant if `named` is empty.
  /// The result is empty if both are. Fails if the caller may not see `named`.
  [[nodiscard]] Result<std::string> tenant_for(std::string named) const;
};

/// The SHA-256 of a token, in hex. A key is stored and looked up by this, and never by its token.
[[nodiscard]] std::string digest_of_token(std::string_view token);

/// Finds out who sent a request. The admin token or a key may come as a Bearer token, as the
/// password of Basic auth, or in X-API-Key. `key_in_url` is for producers that cannot set a header.
/// URLs end up in logs, so only a submit key is accepted there.
[[nodiscard]] Result<Caller> authenticate(const Request& head, std::string_view key_in_url,
                                          const Secret& admin_token, const Directory& directory);

/// Like `authenticate`, for the portal listener. It knows only links and keys that are bound to a
/// tenant, and its errors do not tell any other token from a wrong one.
[[nodiscard]] Result<Caller> authenticate_tenant(const Request& head, const Directory& directory);

/// Whether the request has a token in its headers, right or wrong.
[[nodiscard]] bool has_token(const Request& head);

/// The digests of the request's tokens that have the form of a key, but are not in the directory.
[[nodiscard]] std::vector<std::string> unknown_keys(const Request& head,
                                                    std::string_view key_in_url,
                                                    const Directory& directory);

[[nodiscard]] Secret make_key_token();

}  // namespace hookspool
