#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/secret.hpp"
#include "hookspool/intake/directory.hpp"
#include "hookspool/net/http_handler.hpp"

namespace hookspool {

/// Who has sent a request.
struct Caller {
  /// Nothing for the admin token.
  std::optional<Role> role;
  /// Empty unless its key is bound to one.
  std::string tenant;

  [[nodiscard]] bool may_see(std::string_view other) const {
    return tenant.empty() || tenant == other;
  }
};

/// What a key is stored and looked up by.
[[nodiscard]] std::string digest_of_token(std::string_view token);

/// Passes if the request has the admin token or a key as a Bearer token, as the password of Basic
/// auth, or as X-API-Key. `key_in_url` is for producers that can set no header. URLs end up in
/// logs, so only a submit key counts there.
[[nodiscard]] Result<Caller> authenticate(const Request& head, std::string_view key_in_url,
                                          const Secret& admin_token, const Directory::Keys& keys);

}  // namespace hookspool
