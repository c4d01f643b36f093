#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "call.hpp"

// From the body of a request to a valid change of the directory. Whatever passes here can be
// delivered with: a mistake is refused now, not found at the first attempt.
namespace hookspool {

/// A change, and the answer to give once it is committed.
struct Registration {
  DirectoryChange change;
  Response response;
};

/// Makes the change that `plan` gives when its turn comes, and responds.
void register_change(Call& call, std::function<Result<Registration>(const Directory&)> plan);

[[nodiscard]] Result<std::string> parse_tenant_id(std::string_view text);

[[nodiscard]] Result<const Tenant*> find_tenant(const Directory& directory, std::string_view id);
[[nodiscard]] Result<const Endpoint*> find_endpoint(const Directory& directory,
                                                    std::string_view id);

/// The stored tenant, or else a new one, which is added to `change`.
[[nodiscard]] Tenant find_or_add_tenant(const Services& services, const std::string& id,
                                        DirectoryChange& change);

/// Whether deliveries could be sent to `endpoint`, were it and `tenant` stored.
[[nodiscard]] Result<> check_endpoint(const Services& services, const Endpoint& endpoint,
                                      const Tenant& tenant);

/// Whether the profile of `endpoint` lets it stand beside `others` of its tenant, which may include
/// itself.
[[nodiscard]] Result<> check_room(const Services& services, const Endpoint& endpoint,
                                  std::span<const Endpoint* const> others);

/// Whether the secret of `tenant` can sign for the endpoints and subscriptions that depend on it.
[[nodiscard]] Result<> check_tenant(const Services& services, const Tenant& tenant);

/// The secret to show with a changed endpoint: one that nobody has seen yet, or else null.
[[nodiscard]] const Secret* unseen_secret(const Endpoint& endpoint, const Endpoint* before,
                                          const DirectoryChange& change);

}  // namespace hookspool
