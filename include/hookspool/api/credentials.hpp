#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/error.hpp"
#include "hookspool/intake/directory.hpp"
#include "hookspool/net/server/http_handler.hpp"

namespace hookspool {

/// Who has sent a request.
struct Caller {
  Role role = Role::admin;
  /// Empty unless its key is bound to one.
  std::string tenant;
  /// Of its key. Empty for the admin token.
  std::string digest;

  [[nodiscard]] bool may_see(std::string_view other) const {
    return tenant.empty() || tenant == other;
  }

  /// The tenant that a request is about, given the one that it names. Either may be empty.
  [[nodiscard]] Result<std::string> tenant_for(std::string named) const;

  /// Its key as it is now, or null for the admin token. Fails once the key has been deleted.
  [[nodiscard]] Result<const ApiKey*> key_in(const Directory::Keys& keys) const;
};

/// What a key is stored and looked up by.
[[nodiscard]] std::string digest_of_token(std::string_view token);

/// Passes if the request has the admin token or a key as a Bearer token, as the password of Basic
/// auth, or as X-API-Key. `key_in_url` is for producers that can set no header. URLs end up in
/// logs, so only a submit key counts there.
[[nodiscard]] Result<Caller> authenticate(const Request& head, std::string_view key_in_url,
                                          const Secret& admin_token, const Directory::Keys& keys);

}  // namespace hookspool
