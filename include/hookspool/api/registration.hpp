#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "hookspool/api/call.hpp"
#include "hookspool/intake/directory.hpp"

// Turns the body of a request into a valid change of the directory. Whatever passes these checks
// can be delivered to: a mistake is refused now, and not found at the first attempt.
namespace hookspool {

/// A change, and the answer to give once it is committed.
struct Registration {
  DirectoryChange change;
  Response response;
};

/// Queues a change of the directory. When its turn comes, `plan` works it out from the directory as
/// it is then. Responds once the change is committed or refused.
void register_change(Call& call, std::function<Result<Registration>(const Directory&)> plan);

[[nodiscard]] Result<std::string> parse_tenant_id(std::string_view text);

[[nodiscard]] Result<const Tenant*> find_tenant(const Directory& directory, std::string_view id);
[[nodiscard]] Result<const Endpoint*> find_endpoint(const Directory& directory,
                                                    std::string_view id);

/// A tenant that owns nothing of what an earlier tenant with the same id has left in the log.
[[nodiscard]] Tenant new_tenant(const Services& services, std::string_view id);

/// Checks that the tenant may have `count` endpoints. One that is over its quota may keep as many
/// as it has.
[[nodiscard]] Result<> check_endpoint_count(const Services& services, const Tenant& tenant,
                                            std::size_t count);

/// The stored tenant, or else a new one, which is added to `change`.
[[nodiscard]] Tenant find_or_add_tenant(const Services& services, const std::string& id,
                                        DirectoryChange& change);

/// Checks that deliveries could be sent to `endpoint`, if it and `tenant` were stored.
[[nodiscard]] Result<> check_endpoint(const Services& services, const Endpoint& endpoint,
                                      const Tenant& tenant);

/// Fails if the endpoint's profile allows only one endpoint for each tenant, and one of `others`
/// has that profile too. `others` are the tenant's endpoints, and may include `endpoint` itself.
[[nodiscard]] Result<> check_one_per_tenant(const Services& services, const Endpoint& endpoint,
                                            std::span<const Endpoint* const> others);

/// Checks that the secret of `tenant` can sign for the endpoints and subscriptions that use it.
[[nodiscard]] Result<> check_tenant(const Services& services, const Tenant& tenant);

/// The secret to show in the answer about a changed endpoint. That is its own secret if it had none
/// before, or the secret of a tenant that `change` creates. Otherwise null.
[[nodiscard]] const Secret* unseen_secret(const Endpoint& endpoint, const Endpoint* before,
                                          const DirectoryChange& change);

}  // namespace hookspool
